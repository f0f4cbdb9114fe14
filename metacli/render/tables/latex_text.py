"""Text as LaTeX. It is ASCII wherever LaTeX has a command, so it needs no package and suits every engine."""

import re
import unicodedata


def _commands(template: str, pairs: str) -> dict[str, str]:
    """A table of LaTeX commands, from words that are each a character and then the name of its command."""
    return {pair[0]: template % pair[1:] for pair in pairs.split()}


_GREEK = """αalpha βbeta γgamma δdelta εvarepsilon ϵepsilon ζzeta ηeta θtheta ϑvartheta ιiota κkappa
    λlambda μmu νnu ξxi πpi ρrho σsigma ςvarsigma τtau υupsilon φvarphi ϕphi χchi ψpsi ωomega ΓGamma
    ΔDelta ΘTheta ΛLambda ΞXi ΠPi ΣSigma ΥUpsilon ΦPhi ΨPsi ΩOmega"""
_SIGNS = """≤leq ≥geq ⩽leq ⩾geq ≦leq ≧geq ≠neq ≈approx ≃simeq ≅cong ≡equiv ∼sim ≪ll ≫gg ±pm ∓mp ×times
    ÷div ·cdot ⋅cdot ∙cdot ∗ast ∞infty √surd ∝propto ∂partial ∆Delta ∑Sigma ∏Pi ∈in ∩cap ∪cup
    ∅emptyset ¬neg ←leftarrow →rightarrow ↑uparrow ↓downarrow ↔leftrightarrow ↗nearrow ↘searrow
    ⇒Rightarrow ⇔Leftrightarrow ⊕oplus ⊖ominus ⊝ominus ⨁oplus ○circ ◯bigcirc ●bullet ★star ✓surd
    ✔surd ✗times △bigtriangleup ▽bigtriangledown ◊diamond ‖Vert ℓell"""
_SYMBOLS = """\\textbackslash ~textasciitilde ^textasciicircum <textless >textgreater |textbar
    `textasciigrave ´textasciiacute "textquotedbl ‘textquoteleft ’textquoteright ʼtextquoteright
    “textquotedblleft ”textquotedblright „quotedblbase ‚quotesinglbase «guillemotleft »guillemotright
    ‹guilsinglleft ›guilsinglright –textendash ‒textendash —textemdash ―textemdash …dots •textbullet
    †dag ‡ddag §S ¶P °textdegree ‰textperthousand ©textcopyright ®textregistered ™texttrademark
    £pounds €texteuro ¥textyen ¢textcent №textnumero ¡textexclamdown ¿textquestiondown
    ¤textcurrency ¦textbrokenbar ¨textasciidieresis ¯textasciimacron ˜textasciitilde ƒtextflorin
    ˆtextasciicircum ßss æae ÆAE œoe ŒOE øo ØO łl ŁL ıi ðdh ÐDH þth ÞTH đdj ĐDJ ŋng ŊNG"""
_CHARACTERS = {
    **{character: "\\" + character for character in "&%$#_{}"},
    **_commands(r"$\%s$", f"{_GREEK} {_SIGNS}"),
    **_commands(r"\%s{}", _SYMBOLS),
    # Greek letters that look like Latin ones have no commands.
    **dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True)),
    # At the start of a row, these would be taken as part of the \\ before it.
    "[": "{[}",
    "*": "{*}",
    "−": "$-$",
    "′": "$'$",
    "\N{HYPHEN}": "-",
    "\N{FRACTION SLASH}": "/",
    "\N{DIVISION SLASH}": "/",
    "\N{NO-BREAK SPACE}": "~",
    # lualatex takes this one for a fault in the file.
    "\N{REPLACEMENT CHARACTER}": "?",
    # Soft hyphens, spaces of no width, and marks of direction or of an emoji's style are not seen.
    **dict.fromkeys("\u00ad\u200b\u200e\u200f\u2060\ufe0f\ufeff", ""),
}
_ACCENTS = {
    "\N{COMBINING GRAVE ACCENT}": ("`", "grave"),
    "\N{COMBINING ACUTE ACCENT}": ("'", "acute"),
    "\N{COMBINING CIRCUMFLEX ACCENT}": ("^", "hat"),
    "\N{COMBINING TILDE}": ("~", "tilde"),
    "\N{COMBINING MACRON}": ("=", "bar"),
    "\N{COMBINING OVERLINE}": ("=", "bar"),
    "\N{COMBINING BREVE}": ("u", "breve"),
    "\N{COMBINING DOT ABOVE}": (".", "dot"),
    "\N{COMBINING DIAERESIS}": ('"', "ddot"),
    "\N{COMBINING CARON}": ("v", "check"),
    "\N{COMBINING RING ABOVE}": ("r", "mathring"),
    "\N{COMBINING DOUBLE ACUTE ACCENT}": ("H", ""),
    "\N{COMBINING DOT BELOW}": ("d", ""),
    "\N{COMBINING COMMA BELOW}": ("textcommabelow", ""),
    "\N{COMBINING CEDILLA}": ("c", ""),
    "\N{COMBINING OGONEK}": ("k", ""),
    "\N{COMBINING MACRON BELOW}": ("b", ""),
}
"""The command for each accent in text, and in mathematics if there is one."""
_ONLY_IN_T1 = """textquotedbl quotedblbase quotesinglbase guillemotleft guillemotright guilsinglleft
    guilsinglright dh DH th TH dj DJ ng NG k"""
_SHIFTS = {"<super>": "textsuperscript", "<sub>": "textsubscript"}
_STAND_IN = r"""% \standin{4E2D} shows that character as [U+4E2D], unless the font has it.
\ifPDFTeX
  \newcommand\standin[1]{\DeclareUnicodeCharacter{#1}{[U+#1]}}
\else
  \newcommand\standin[1]{\catcode"#1=\active \begingroup\lccode`\~="#1
    \lowercase{\endgroup\protected\def~}{\iffontchar\font"#1 \char"#1 \else[U+#1]\fi}}
\fi"""


def escaped(text: str) -> str:
    """Text as LaTeX.

    A character that has no command stays as it is, for a document whose fonts have it.
    """
    letters = re.findall(r".[\u0300-\u036f]*", unicodedata.normalize("NFC", text), re.S)
    latex = "".join(map(_spelled_or_kept, letters))
    latex = re.sub(r"(?<![\w-])-(?=[\d.])", "$-$", latex)
    # LaTeX would join these pairs into a dash or a quotation mark.
    return re.sub(r"([-,'])(?=\1)", r"\1\\/", latex)


def without_command(latex: str) -> list[str]:
    """The characters of some LaTeX that need a font of the user's choosing."""
    return list(dict.fromkeys(character for character in latex if not character.isascii()))


def missing_definitions(latex: str) -> list[str]:
    """Definitions of the commands in some LaTeX that a document in LaTeX's default encoding lacks."""
    used = set(re.findall(r"\\([A-Za-z]+)", latex))
    return [
        rf"\ProvideTextCommandDefault{{\{name}}}"
        rf"{{\UseText{'Accent' if name == 'k' else 'Symbol'}{{T1}}{{\{name}}}}}"
        for name in _ONLY_IN_T1.split()
        if name in used
    ]


def preamble(latex: str) -> list[str]:
    """The lines that a document needs for this LaTeX to compile, with no character lost unseen."""
    stand_ins = [rf"\standin{{{ord(character):04X}}}" for character in without_command(latex)]
    fonts = [r"\usepackage{iftex}", r"\ifPDFTeX\usepackage[T1]{fontenc}\fi"]
    return [*fonts, _STAND_IN, *stand_ins] if stand_ins else fonts


def _spelled_or_kept(letter: str) -> str:
    latex = _spelled(letter)
    if latex is not None:
        return latex
    return "".join(map(_spelled_or_kept, letter)) if len(letter) > 1 else letter


def _spelled(letter: str) -> str | None:
    """A character with its accents, in ASCII; None if LaTeX has no commands for it."""
    if letter in _CHARACTERS or letter.isascii():
        return _CHARACTERS.get(letter, letter)
    base, *accents = list(unicodedata.normalize("NFD", letter))
    if not accents:
        return _from_parts(base)
    latex = _spelled(base) if base.isalpha() else None
    # pdflatex centres an accent above only on a plain letter, so those below come last.
    for accent in sorted(accents, key=unicodedata.combining, reverse=True):
        latex = latex and _accented(latex, accent)
    return latex


def _accented(latex: str, accent: str) -> str | None:
    in_text, in_mathematics = _ACCENTS.get(accent, ("", ""))
    if latex.startswith("$"):
        return rf"$\{in_mathematics}{{{latex.strip('$')}}}$" if in_mathematics else None
    return rf"\{in_text}{{{latex.removesuffix('{}')}}}" if in_text else None


def _from_parts(character: str) -> str | None:
    """A character that Unicode describes as a form of others, such as ², ½, ℃ or a thin space."""
    form, *codes = unicodedata.decomposition(character).split() or [""]
    parts = [_spelled(chr(int(code, 16))) for code in codes]
    if not parts or None in parts:
        return None
    latex = "".join(part or "" for part in parts)
    if form == "<fraction>":
        above, below = latex.split("/")
        return rf"\textsuperscript{{{above}}}/\textsubscript{{{below}}}"
    return rf"\{_SHIFTS[form]}{{{latex}}}" if form in _SHIFTS else latex
