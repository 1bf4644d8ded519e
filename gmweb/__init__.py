"""
Calibrated Bayesian weights for ground-motion logic trees.

The names in `__all__` are the public API. Every submodule is internal and may change.
"""

from typing import TYPE_CHECKING

from gmweb.errors import GmwebError
from gmweb.runtime import spare_address_space

__version__ = "0.1.0"
__all__ = ["GmwebError", "Study", "write_job", "write_logic_tree", "write_results"]

if TYPE_CHECKING:
    from gmweb.export.results import write_job, write_logic_tree, write_results
    from gmweb.study import Study
else:

    def __getattr__(name: str) -> object:
        """The libraries load on first use, so that the command is ready for Ctrl-C before they do."""
        if name not in __all__:
            raise AttributeError(f"module 'gmweb' has no attribute '{name}'")
        spare_address_space()
        from gmweb.export import results
        from gmweb.options.arguments import public
        from gmweb.study import Study

        for own in ("write_job", "write_logic_tree", "write_results"):
            globals()[own] = guarded = public(getattr(results, own))
            guarded.__module__ = __name__  # where pickle looks for it
        globals()["Study"] = Study
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
