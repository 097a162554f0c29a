"""What the networks that decide the side answer, for the hemisphere that is "own"."""

from typing import Literal, get_args

Kind = Literal["fnn", "lstm"]

# With "none", whose logit is always 0, these make seven explanations of a head: three a side.
# The last is a side that is larger for a reason outside the brain, such as missing bone.
EXPLANATIONS = ("slowing", "faded", "larger")
STRENGTHS = ("minor", "moderate", "severe")
GRADES = ("none", *STRENGTHS)
Artefact = Literal["tremor", "pressure", "bridge", "contact", "sweat", "eyes", "bone"]
ARTEFACTS: tuple[Artefact, ...] = get_args(Artefact)

# The order of a network's outputs. Only the FNN has the artefacts, one set for each electrode.
EXPLAINS = slice(0, len(EXPLANATIONS))
GRADES_STRENGTH = slice(EXPLAINS.stop, EXPLAINS.stop + len(STRENGTHS))
NAMES_ARTEFACTS = slice(GRADES_STRENGTH.stop, GRADES_STRENGTH.stop + len(ARTEFACTS))
OUTPUTS = {"fnn": (*EXPLANATIONS, *STRENGTHS, *ARTEFACTS), "lstm": (*EXPLANATIONS, *STRENGTHS)}
