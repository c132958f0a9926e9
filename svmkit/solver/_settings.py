"""The solver's settings."""

from dataclasses import dataclass

from svmkit._utils.checks import check_flag, check_number


class AbsoluteTol(float):
    """A `tol` that a small range of decision values does not lower. That is LIBSVM's stopping rule."""


@dataclass(frozen=True)
class Settings:
    tol: float = 1e-3
    cache_size: float = 200
    block_size: int | str = "auto"
    shrinking: bool = True
    newton: bool = True
    n_jobs: int | None = -1
    max_iter: int = -1
    max_time: float | None = None

    def validate(self) -> None:
        check_number("tol", self.tol, above=0)
        check_number("cache_size", self.cache_size, above=0)
        check_number("block_size", self.block_size, least=2, whole=True, words=("auto", "all"))
        check_flag("shrinking", self.shrinking)
        check_flag("newton", self.newton)
        check_number("n_jobs", self.n_jobs, whole=True, words=(None,))
        if self.n_jobs == 0:
            raise ValueError("n_jobs must not be 0; give a number of threads, or -1 for all cores")
        check_number("max_iter", self.max_iter, least=-1, whole=True)
        check_number("max_time", self.max_time, least=0, infinite=True, words=(None,))
