"""String kernels for svmkit."""

import svmkit
from svmkit_strings._alignments import Subsequence, WeightedDegree
from svmkit_strings._windows import GappedKmer, Mismatch, Spectrum

__all__ = ["GappedKmer", "Mismatch", "Spectrum", "Subsequence", "WeightedDegree"]


@svmkit.hookimpl
def svmkit_kernels() -> dict[str, type]:
    return {
        "spectrum": Spectrum,
        "mismatch": Mismatch,
        "gapped-kmer": GappedKmer,
        "subsequence": Subsequence,
        "weighted-degree": WeightedDegree,
    }


for _cls in svmkit_kernels().values():
    _cls.__module__ = __name__  # so that a pickle names the public place
