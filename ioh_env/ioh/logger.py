"""`ioh.logger`: writes runs for IOHanalyzer."""

from pathlib import Path as Path

from ioh_env.ioh import _properties, _triggers
from ioh_env.ioh._analyzer import Analyzer, Logger
from ioh_env.ioh._refusals import missing_from

property, trigger = _properties, _triggers
__all__ = ["Analyzer", "Logger", "property", "trigger"]
__getattr__ = missing_from("ioh.logger", "AbstractLogger Combine FlatFile Store EAF EAH")
