"""Which variance parameters the design cannot tell from each other, or from the coefficients."""

from collections.abc import Sequence

import numpy as np

from metacli.arrays import Floats, Mask
from metacli.engine.mixed.problem import Problem
from metacli.engine.mixed.structures import Structure, derivatives

PROBES = 4
NEGLIGIBLE = 1e-9


def unidentified(problem: Problem, structures: Sequence[Structure]) -> list[Mask]:
    """For each level, flag the parameters that the design cannot identify.

    The residuals' covariance M V M is linear in each G. Parameters are unidentified if their
    derivatives of it are linearly dependent, which shows in their products with random vectors.
    """
    q = np.linalg.qr(problem.x.T).Q
    random = np.random.default_rng(0)

    def residual(rows: Floats) -> Floats:
        return rows - (rows @ q) @ q.T

    probes = random.normal(size=(PROBES + 10 * (len(problem.y) < 1000), len(problem.y)))
    columns = []
    for level, structure in zip(problem.levels, structures, strict=True):
        # Any point will do at which no variance is 0 and nothing coincides.
        sd = np.linalg.norm(level.z, axis=1) ** -1.0
        values = np.array([sd[p.cells[0][0]] if p.is_sd else 0.3 for p in structure.parameters])
        slopes = derivatives(structure, values * random.uniform(0.8, 1.2, len(values)))
        whole, projected = (
            level.sums(level.z[:, None] * rows) for rows in (probes, residual(probes))
        )
        for parameter, slope in zip(structure.parameters, slopes, strict=True):
            if parameter.fixed is None:
                reference, image = (
                    np.einsum("in,ipn->pn", level.z, level.spread(np.tensordot(slope, sums, 1)))
                    for sums in (whole, projected)
                )
                columns.append(residual(image).ravel() / (np.linalg.norm(reference) or 1))
    involved = iter(_in_null_space(np.array(columns)) if columns else ())
    return [
        np.array([p.fixed is None and next(involved) for p in s.parameters], dtype=bool)
        for s in structures
    ]


def _in_null_space(rows: Floats) -> Mask:
    _, lengths, directions = np.linalg.svd(np.linalg.qr(rows.T).R)
    rank = int((lengths > NEGLIGIBLE).sum())
    return np.linalg.norm(directions[rank:], axis=0) > 1e-4
