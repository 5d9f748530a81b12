"""Greek letters by name, for formats that take only ASCII."""

import re
import unicodedata


def spelled(character: str) -> str:
    """The name of a Greek letter, as in "rho" or "Delta". Any other character is left as it is."""
    greek = re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(character, ""))
    if greek is None:
        return character
    name = greek[2].lower().replace("lamda", "lambda")
    return name.capitalize() if greek[1] == "CAPITAL" else name
