from ._replay import replay as replay
from .grid import Experiment as Experiment
