"""network table: the data of every arm, by study and treatment."""

import numpy as np

from metacli.commands.call import Call
from metacli.commands.network import reading
from metacli.commands.network.settings import Settings
from metacli.commands.network.setup import PAGE
from metacli.commands.registry import Shown, Takes, Uses, command
from metacli.data import formats
from metacli.errors import Code, Error
from metacli.render.network import setup as render
from metacli.syntax.options import Options, flag, option


class TableOptions(Options):
    trtcodes = flag("TRTCodes")
    format = option("Format", formats.numeric_format, default=formats.parse("%9.0g"))


@command("network TABle", takes=Takes.IF_IN, options=TableOptions, uses=Uses.DATA, page=PAGE)
def table(call: Call[None], options: TableOptions) -> Shown:
    chosen = Settings.of(call.data)
    found = reading.read(call.session, chosen, call.rows())
    statistics = {
        stub: np.asarray(variable.values, dtype=float)
        for stub in chosen.rawvars
        if (variable := found.arm_variable(call.data, stub)) and not variable.like.is_string
    }
    if not statistics:
        hint = "An imported network has only contrasts, which list shows."
        raise Error("the data of the arms are not there", Code.INVALID_REQUEST, hint=hint)
    heads = chosen.treatments.codes if options.trtcodes else chosen.treatments.names
    line_size = call.session.settings.line_size
    return render.arms(
        found.network, chosen.names.studyvar, heads, statistics, options.format, line_size
    )
