"""The kind of unit that a fuel, technology or prime mover names."""

import re
import unicodedata

# The first that fits holds, so that "Hydro Pumped Storage" is a store and "Solar thermal" follows the sun.
_WORDS = {
    "storage": r"pump|batter|bater|\bbess\b|flywheel|bombeo|compressed air"
    r"|^(?!.*(solar|hydro|water)).*\bstorage\b|almacenamiento|^(ps|ba|es|fw|mwh|b10|b25)$",
    "wind": r"wind|\beol|vento|viento|^(wnd|wt|ws|b18|b19)$",
    "solar": r"solar|solaire|photovolt|fotovolt|\b(rt|u|d)?pv\b|\bcsp\b|^(sun|ufv|b16)$",
    "hydro": r"hydro(?!gen)|hydel|hydraul|hidr(?!og)|idroel|wasser(?!stoff)"
    r"|\bwater\b(?! reactor)|run.of.(the.)?river|\bagua\b|reservoir"
    r"|pelton|francis|kaplan|^(wat|hy|hyd|ror|uhe|pch|cgh|b11|b12)$",
    "peaker": r"\bpeak(er|ers|ing)\b",
    "thermal": r"therm|\bterm[io]|coal|lignit|kohle|carb[oa]|charbon|peat|gas|\bgaz\b|oil|diesel|fuel|petro|distillate"
    r"|nuclea|reactor|nuklear|kernenergie|uranium|steam|vapor|combined cycle|ciclo combinado|combustion|cogen|bio|wood"
    r"|waste|baga[szc]|combustoleo|\bjet\b|hydrogen|kerosene|naphtha|propan|coke"
    r"|^(ng|lng|gnl|lpg|glp|bit|sub|lig|dfo|rfo|hfo|lfo|nuc|geo|lfg|msw|wds|ute|utn|chp"
    r"|pwr|bwr|st|ct|gt|cc|ca|cs|ic|ccgt|ocgt|b0[1-9]|b14|b17)$",
}


def kind_named(text: str) -> str | None:
    """One of KINDS, or None. The short codes are those of the EIA, ENTSO-E and ANEEL."""
    letters = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().lower()
    plain = " ".join(letters.replace("_", " ").split())
    return next((kind for kind, words in _WORDS.items() if re.search(words, plain)), None)
