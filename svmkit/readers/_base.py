"""The reader contract."""

from collections.abc import Sequence
from typing import Any, Literal, Protocol

from svmkit._utils.plugin import Plugin


class DataFile(Protocol):
    """The file or folder that a command was given. Compression, encodings and standard input are dealt with.

    Examples
    --------
    >>> def first_line(file):
    ...     return file.text().partition("\\n")[0]
    """

    #: What messages call it.
    name: str
    #: The name of the column that `--columns` gives first, if it is a table's and that flag is there.
    column: str | None

    def text(self) -> str:
        """Returns its text, with every line ending as a newline. Lines that `--skip` names are empty."""

    def table(self, *names: str) -> Any:
        """Returns it as a data frame that is indexed by line, or None if it is in LIBSVM's format.

        A first row with one of `names` is a header.
        """

    def files(self) -> "dict[str, DataFile] | None":
        """Returns a folder's files, by their names without .gz, .bz2 or .xz, or None if it is no folder.

        Two files that would have one name, and differ in content, are an error.
        """

    def declare(
        self,
        *,
        target: str | None = None,
        task: Literal["classification", "regression"] | None = None,
        row_names: Sequence[str] | None = None,
        row_weights: Sequence[float] | None = None,
    ) -> None:
        """Passes on what the file states about the frame that `read` returns, so that it is not guessed.

        The user's flags still come first. Labels are declared by giving their column a categorical dtype.

        Parameters
        ----------
        target : str, optional
            The name of the column to be learnt.
        task : {"classification", "regression"}, optional
            Whether the target names classes or is measured.
        row_names : sequence of str, optional
            A name for each row, which is written beside its decision values.
        row_weights : sequence of float, optional
            A weight for each row, which the fit takes as `sample_weight`.
        """


class Reader(Plugin):
    """Turns a file into samples for some kernels. A subclass sets `kernels` and defines `read`.

    Examples
    --------
    >>> import pandas as pd
    >>> import svmkit
    >>> class Pairs(svmkit.readers.Reader):
    ...     kernels = (svmkit.kernels.RBF,)
    ...     def read(self, file):
    ...         rows = [line.split("=") for line in file.text().split()]
    ...         return pd.DataFrame([([float(x)], y) for x, y in rows], columns=["x", "label"]), "x"
    """

    #: The classes of the kernels, alone or in a combination, whose files it is asked to read.
    kernels: tuple[type, ...] = ()

    def read(self, file: DataFile) -> tuple[Any, str] | None:
        """Reads the file if it is of this reader's kind.

        Parameters
        ----------
        file : DataFile
            The file or folder.

        Returns
        -------
        tuple or None
            A data frame, indexed by line or by sample number, and the name of its column of samples. The target is
            among the other columns, if there is one. None leaves the file to the other readers.

        Raises
        ------
        ValueError
            If the file is at fault. The message begins with its name and the line.
        """
        raise NotImplementedError(f"{type(self).__name__} must define read(file)")
