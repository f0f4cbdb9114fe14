"""The likelihood of the bivariate model (Reitsma et al. 2005; Chu and Cole 2006), and its slopes.

A study has two binomial counts: its true positives among the diseased, and its true negatives among
the healthy. Their logits are normal, with the covariance LL'. The root L is upper triangular, which
turns the grid of the quadrature as Stata's is turned.

The parameters are the coefficients of each column of the design, for sensitivity and then for
specificity, followed by the elements of L. The slopes are those of the quadrature itself, whose nodes
move with the parameters. With few points they differ from those of the integral.
"""

from dataclasses import dataclass

import numpy as np

from metacli.arrays import Floats
from metacli.engine.glmm.binomial import Binomial
from metacli.engine.glmm.quadrature import integrate, product_rule
from metacli.engine.newton import Terrain

FIRST, SHARED, SECOND = np.eye(4).reshape(4, 2, 2)[[0, 1, 3]]
"""The elements of L. The shared one moves the sensitivity together with the specificity."""
UNSTRUCTURED = np.array([FIRST, SHARED, SECOND])
ONE_INTERCEPT = np.array([SHARED + SECOND])
"""The same random effect is added to both logits."""

NUDGE = 1e-5
"""The curvature comes from the slopes this far on either side."""
CHUNK_NODES = 2**15


@dataclass(frozen=True)
class Problem:
    counts: Binomial
    design: Floats
    """Both logits have these columns, which should be of about unit size."""
    parts: Floats
    """L is a sum of multiples of these matrices."""
    points: int

    @property
    def mean_count(self) -> int:
        """How many of the parameters are coefficients."""
        return 2 * self.design.shape[1]

    def means(self, at: Floats) -> Floats:
        """The two expected logits of each study, for one vector of parameters or for a batch."""
        return self.design @ at[..., : self.mean_count].reshape(*at.shape[:-1], -1, 2)

    def root(self, at: Floats) -> Floats:
        return np.tensordot(at[..., self.mean_count :], self.parts, axes=1)

    def by_study(self, batch: Floats) -> tuple[Floats, Floats]:
        """Each study's log likelihood and its gradient, at each point of a batch."""
        count, means, roots = len(self.counts), self.means(batch), self.root(batch)
        which, study = np.divmod(np.arange(len(batch) * count), count)
        size = max(CHUNK_NODES // self.points**2, 1)
        chunks = ((which[i : i + size], study[i : i + size]) for i in range(0, len(study), size))
        found = (
            _slopes(self.counts.take(s), means[w, s], roots[w], self.points) for w, s in chunks
        )
        heights, by_mean, by_root = map(np.concatenate, zip(*found, strict=True))
        by_coefficient = (self.design[study, :, None] * by_mean[:, None]).reshape(len(study), -1)
        gradients = np.hstack([by_coefficient, np.einsum("kij,pij->kp", by_root, self.parts)])
        return heights.reshape(-1, count), gradients.reshape(len(batch), count, -1)

    def terrain(self, batch: Floats, *, is_exact: bool = True) -> Terrain:
        """The likelihood around each point. A search can do with the curvature from one side."""
        size = batch.shape[1]
        steps = NUDGE * np.vstack([np.zeros(size), np.eye(size), *[-np.eye(size)] * is_exact])
        heights, gradients = self.by_study((batch[:, None] + steps).reshape(-1, size))
        gradients = gradients.sum(axis=1).reshape(len(batch), len(steps), size)
        here, ahead, behind = np.split(gradients, [1, 1 + size], axis=1)
        falls = (behind - ahead) / (2 * NUDGE) if is_exact else (here - ahead) / NUDGE
        return Terrain(heights[:: len(steps)].sum(axis=1), here[:, 0], (falls + falls.mT) / 2)


def _slopes(
    counts: Binomial, means: Floats, root: Floats, points: int
) -> tuple[Floats, Floats, Floats]:
    """Each study's log likelihood, and its derivatives by the two means and by each element of L.

    The nodes are z = mode + x C^-1, where CC' = H = L'WL + I is the curvature at the mode. A
    parameter acts on the integrand at each node, on the mode and on H. The chain rule is followed
    backwards through these, so that one pass serves all the parameters.
    """
    found = integrate(counts, means, root, points)
    mode, curvature, nodes = found.mode.z, found.mode.curvature, product_rule(points, 2)[0]
    weighted = found.weights[:, :, None] * found.terms.slope
    by_mean, by_root = weighted.sum(axis=1), weighted.mT @ found.z
    by_node = weighted @ root - found.weights[:, :, None] * found.z

    # H sets the spacing of the nodes, and the volume that they stand for.
    inverse = np.linalg.inv(np.linalg.cholesky(curvature))
    halved = (nodes.T @ by_node @ inverse.mT + np.eye(2)) * np.array([[0.5, 0], [1, 0.5]])
    by_curvature = -inverse.mT @ ((halved + halved.mT) / 2) @ inverse

    # H depends on L directly, and through the binomial information W at the mode's logits.
    logits = means + (root @ mode[:, :, None])[:, :, 0]
    _, slope, information = (each[:, 0] for each in counts.terms(logits[:, None]))
    pulled = root @ by_curvature
    by_root += 2 * information[:, :, None] * pulled
    by_logit = (pulled * root).sum(axis=2) * information * -np.tanh(logits / 2)

    # The mode moves so that the slope of the integrand there stays 0.
    by_mode = by_node.sum(axis=1)[:, None] + by_logit[:, None] @ root
    moved = by_mode @ inverse.mT @ inverse
    by_logit -= (moved @ root.mT)[:, 0] * information
    by_root += slope[:, :, None] * moved + by_logit[:, :, None] * mode[:, None]
    return found.log_likelihood, by_mean + by_logit, by_root
