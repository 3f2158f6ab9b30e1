"""What REVIEW says of its own lines."""

from itcnet.ui.sitting import Manual

OVERVIEW = """\
accept N  takes a fault's cure, and accept 1b a rival's    fault N  says more
rename OLD NEW [at S]   swap A B [at S]   exclude [KIND] A [B]   free ID
set [KIND] A [B] NAME=VALUE   fix ID      corrections   drop N
show ID   zoom [ID]   report   weights [take]   instrument KIND σ
undo [N]  redo [N]    save     E ends     help with any line explains it."""
ENDINGS = "It may end in: in FILE, in FILE line N, and # reason."
TOPICS = {
    "accept": "accept N\nTakes the first cure of fault N, with the fault as its reason. accept 1b takes its second.",
    "fault": "fault N\nAll that is known of a fault, with its rivals and their cures.",
    "rename": f"rename OLD NEW [at STATION]\nRenames a point everywhere, or as a target of one station. {ENDINGS}",
    "swap": f"swap A B [at STATION]\nExchanges two points' given coordinates, or one station's targets. {ENDINGS}",
    "set": (
        "set [KIND] A [B] NAME=VALUE ...\nNAME is value, hi, ht, sigma, add, factor or up, as in: set P2 P5 ht=1.723. "
        f"KIND is such as direction, distance, slope, zenith, level or vector. {ENDINGS}"
    ),
    "exclude": f"exclude [KIND] A [B]\nLeaves out an observation, a sight, or a point. {ENDINGS}",
    "free": "free ID\nLets a control point go. ID:xy and ID:z mean a part of it.",
    "fix": "fix ID\nHolds a point where it is given. ID:xy and ID:z mean a part of it.",
    "corrections": "corrections\nLists them with their numbers, the stored ones first.",
    "drop": "drop N, or drop with the correction's own words\nTakes a correction out, also a stored one.",
    "show": "show ID [all]\nA point's observations with residual, test value and source lines, the worst first.",
    "zoom": "zoom [ID [LENGTH]]\nShows a point, and this far around it. zoom alone shows all.",
    "report": "report\nShows NET's report on the job as it stands, with all its tables.",
    "weights": "weights [take]\nShows the σ that the residuals suggest, or takes them. Mend the faults first.",
    "instrument": "instrument KIND σ\nSets a σ as a weight file does, such as: instrument distances 2 mm + 2 ppm",
    "undo": "undo [N]\nTakes back the last change, or the last N.",
    "redo": "redo [N]\nMakes again what undo took back.",
    "save": "save\nWrites the changes into the project. Its field files stay as they are.",
    "restore": "restore\nTakes the lines that an earlier REVIEW did not save.",
    "discard": "discard\nForgets the lines that an earlier REVIEW did not save.",
}
MANUAL = Manual("REVIEW", OVERVIEW, TOPICS)
