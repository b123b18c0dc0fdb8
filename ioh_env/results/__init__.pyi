from ._export import export as export
from ._load import load as load
from .tables import Results as Results
