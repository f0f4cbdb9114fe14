"""Finding the fit that a command follows or shows again."""

from metacli.analysis.fits.estimates import Fitted
from metacli.commands.call import Body, Call
from metacli.engine.distributions import Test
from metacli.errors import Code, Error
from metacli.session.state import Session
from metacli.syntax.options import Options


def last(session: Session, kind: type[Fitted]) -> Fitted:
    """The current estimates, with a warning if what they were fitted to has changed."""
    estimates = session.last_estimates().required(kind)
    session.output.tell(estimates.changed_observations(session.data))
    return estimates


def replayable(
    call: Call[Body], kind: type[Fitted], options: Options, allowed: type[Options], hint: str = ""
) -> Fitted:
    """The estimates that a command without variables shows again."""
    estimates = call.session.estimates
    if not isinstance(estimates, kind):
        raise Error("last estimates not found", Code.NO_ESTIMATES, hint=hint)
    if call.is_restricted:
        raise Error("if and in not allowed on replay", Code.NOT_ALLOWED, hint=hint)
    options.refuse(
        (name for name in options.typed if name not in allowed.declared()),
        "not allowed on replay",
        hint,
    )
    return estimates


def test_results(test: Test, df_name: str = "df_m") -> dict[str, float | None]:
    return {
        df_name: test.df,
        "df_r": test.df_residual if test.is_f else None,
        "F" if test.is_f else "chi2": test.statistic,
        "p": test.p,
    }
