"""A user's text in ASCII that pdflatex prints, with no package and in any encoding."""

import re
import unicodedata

from models.common.notices import notify

_MATHS = dict(
    zip(
        "αβγδεϵζηθϑικλμνξπϖρϱσςτυφϕχψωΓΔΘΛΞΠΣΥΦΨΩ·√×÷±∓≤≥≠≈∼∞∂∇∑∫→←↔∈∝ℓ",
        """alpha beta gamma delta epsilon epsilon zeta eta theta vartheta iota kappa lambda mu nu xi pi varpi rho varrho
        sigma varsigma tau upsilon phi phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega cdot
        surd times div pm mp leq geq neq approx sim infty partial nabla sum int rightarrow leftarrow leftrightarrow in
        propto ell""".split(),  # noqa: SIM905
        strict=True,
    )
)
_LETTERS = (
    {special: f"\\{special}" for special in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", '"': r"\texttt{\char34}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "`": r"\textasciigrave{}", "\n": " ", "\t": " "}
    # At the start of a row, these would be read as arguments of the rule or line break before it.
    | {"[": "{[}", "]": "{]}", "*": "{*}"}
    | {"−": "$-$", "–": r"\textendash{}", "—": r"\textemdash{}", "°": r"$^\circ$", "’": "'", "∆": r"$\Delta$"}
    | {letter: f"$\\{name}$" for letter, name in _MATHS.items()}
    | dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True))  # LaTeX writes these Greek letters as Latin ones.
    | {letter: f"\\{name}{{}}" for letter, name in zip("ßøØłŁæÆœŒı", "ss o O l L ae AE oe OE i".split(), strict=True)}  # noqa: SIM905
)
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327", "`'^~=u.\"rHvc", strict=True)
)
_SCRIPTS = {"<sub>": r"\textsubscript", "<super>": r"\textsuperscript"}


def escaped(text: str) -> str:
    """The text as LaTeX should be given it. A letter that plain LaTeX lacks becomes its code, with a notice."""
    return re.sub("-(?=-)", "-{}", "".join(map(_letter, unicodedata.normalize("NFC", text))))


def _letter(letter: str) -> str:
    if letter in _LETTERS or (letter.isascii() and letter.isprintable()):
        return _LETTERS.get(letter, letter)
    kind = unicodedata.decomposition(letter).partition(" ")[0]
    first, *rest = list(unicodedata.normalize("NFKD", letter))
    if kind in _SCRIPTS:
        return f"{_SCRIPTS[kind]}{{{''.join(map(_letter, [first, *rest]))}}}"
    if first != letter and len(rest) == 1 and rest[0] in _ACCENTS:
        return f"\\{_ACCENTS[rest[0]]}{{{_letter(first)}}}"
    if first != letter and not any(map(unicodedata.combining, rest)):  # another form of a letter, such as µ or ﬁ
        return "".join(map(_letter, [first, *rest]))
    notify([f"plain LaTeX cannot print {letter!r}, so the table has U+{ord(letter):04X} in its place; rename it"])
    return f"{{[}}U+{ord(letter):04X}{{]}}"
