"""What J-SHIS's codes say. A group's code is like PLE_ANNKI; an edition's is like Y2017."""

import re

EDITION = re.compile(r"P-(Y\d{4}[^-.]*)-", re.IGNORECASE)

# By the start of a group's code. J-SHIS gives the Japan Sea's LND faults its interplate formula,
# but no slab is there, and our relation was fitted to such earthquakes as crustal.
_TYPES = {"LND_A": "crustal", "LND_B": "crustal", "LND_CJPS": "crustal", "PLE_": "interface"}
# A position alone may suggest the wrong slab: off Boso, one lies on the other.
_PLATES = {
    "philippine": "PLE_ANNKI PLE_ASGMI PLE_AKNTO PSE_BAKND PSE_BHGNL PSE_BHGNS PSE_BYNGN PSE_CPHL "
    "LND_CYNG",
    "pacific": "PLE_ATHOP PLE_ASNKT PLE_ATKNM PLE_ASKTN PLE_AETRF PSE_BTNMI PSE_BNRML PSE_CPCF "
    "PSE_COUT PLE_AAEIN PLE_ACHSM PLE_AJTHK PLE_AMYGI PLE_ANMRO PLE_ATKCH PSE_BJOUT PSE_BJPTN",
}


def short_code(group: str) -> str:
    """A group's code in an ACT file, such as ANNKI."""
    return group.rpartition("_")[2]


def is_background(group: str) -> bool:
    return short_code(group).startswith("C")


def named_fault_type(group: str) -> str:
    """The tectonic type for our relation, or "" if the code alone does not tell."""
    return next((kind for start, kind in _TYPES.items() if group.startswith(start)), "")


def plate_of(group: str) -> str:
    """The subducting plate, or "" if there is none or the group is unknown."""
    return next((plate for plate, groups in _PLATES.items() if group in groups.split()), "")
