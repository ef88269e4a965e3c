"""Which size, prior and mixing each model's name stands for."""

from ..exact.reading import Number
from .mixings.base import Mixing
from .mixings.simplex import Simplex
from .mixings.single import Single
from .priors.uniform import Uniform
from .recipe import Recipe
from .sizes import Mesh, Size, Square, read_size

MODELS: dict[str, tuple[type[Size], Mixing]] = {
    mixing.letter + size.suffix: (size, mixing)
    for size in (Mesh, Square)
    for mixing in (Single(), Simplex())
}


def recipe_for(name: str, k: Number) -> Recipe:
    size, mixing = MODELS[name]
    return Recipe(size(read_size(k)), Uniform(), mixing)
