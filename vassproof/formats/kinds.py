"""The formats by name. The command line reads this without loading any writer."""

from enum import StrEnum


class Format(StrEnum):
    vass = "vass"
    pnml = "pnml"
    spec = "spec"
    lola = "lola"
    chc = "chc"
    tex = "tex"
