from . import analysis as analysis
from . import control as control
from . import ioh as ioh
from . import report as report
from . import testing as testing
from . import wmodel as wmodel
from .envs import Env as Env
from .envs import Run as Run
from .envs import make as make
from .envs import run as run
from .experiment import Experiment as Experiment
from .experiment import replay as replay
from .learning import learn as learn
from .learning import tune as tune
from .problems import Problem as Problem
from .problems import define_problem as define_problem
from .problems import get_problem as get_problem
from .problems import landscape_features as landscape_features
from .problems import read_problem as read_problem
from .results import Results as Results
from .results import export as export
from .results import load as load

__version__: str
