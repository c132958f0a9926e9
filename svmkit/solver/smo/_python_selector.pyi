from svmkit.selectors import Selector
from svmkit.selectors.native import Rule

class PythonRule(Rule):
    def __init__(self, selector: Selector) -> None: ...
