"""What PLAN says of its own lines."""

from itcnet.ui.sitting import Manual

OVERVIEW = """\
point ID X Y [Z]     move ID X Y [Z]     remove ID | A B | distance A B
sight A B [C ...]    a bearing each way and a distance; spatial adds heights
level A B [C ...]    so too distance, slope, vector; bearing, azimuth, zenith
instrument distances 2 mm + 2 ppm        units deg arcsec mm     angle AT A B
base ID ... | free   criterion C0 C1     scales N     costs 1 1 3 0
suggest [LENGTH]     lists the best next sights; type a number to take one
undo [N]   redo [N]  zoom [ID [LENGTH]]  map reliability|ellipses|eigenvector
list       report    open FILE ...  new  save P O W   plot F.png   E ends
help figures says what the figures mean, and help with any line explains it."""
OPTIONS = "sigma= gives it a σ of its own, and instrument= another instrument."
TOPICS = {
    "point": "point ID X Y [Z]\nRough coordinates will do. For levelling, point ID is enough.",
    "move": "move ID X Y [Z]\nThe point keeps its observations, and its height unless you give one.",
    "sight": "sight A B [C ...]\nA bearing each way and a distance, from each point to the next.",
    "spatial": "spatial A B [C ...]\nA bearing and a zenith angle each way and a slope distance. Points need heights.",
    "bearing": "bearing A B [C ...]\nReadings of the circle at A, whose zero is unknown. An azimuth is from north.",
    "azimuth": "azimuth A B [C ...]\nDirections from north at A. A reading of the circle is a bearing.",
    "zenith": f"zenith A B [C ...]\nZenith angles at A. {OPTIONS}",
    "vertical": f"vertical A B [C ...]\nAngles above the horizon at A. {OPTIONS}",
    "angle": f"angle AT FROM TO\nOne horizontal angle. {OPTIONS}",
    "distance": f"distance A B [C ...]\nHorizontal distances, from each point to the next. {OPTIONS}",
    "slope": f"slope A B [C ...]\nSlope distances, from each point to the next. {OPTIONS}",
    "level": "level A B [C ...] [km=2]\nLines of levelling, from each point to the next. km= is the length of each.",
    "vector": f"vector A B [C ...]\nGNSS vectors, from each point to the next. {OPTIONS}",
    "coordinates": "coordinates A [B ...] sigma=1\nControl points, whose coordinates are observed with this σ.",
    "remove": "remove ID, remove A B or remove distance A B\nA point, all between two points, or one kind of it.",
    "instrument": (
        "instrument KIND σ\nSuch as: instrument bearings 3 arcsec, instrument distances 2 mm + 2 ppm, instrument "
        "level 1 mm/sqrt(km), or any other line of a weight file. instrument alone shows those in use."
    ),
    "base": "base ID ... or base free\nThe points that are held: two in the plane, or one for heights.",
    "criterion": (
        "criterion C0 C1 [C0 C1] or criterion none\nPoints l km apart may differ by a variance of 2 (C0 + C1 l) cm². "
        "The paper takes 0 2. A second pair is for the heights."
    ),
    "scales": "scales N\n0 takes distances as they are, 1 leaves one factor unknown, N one for each instrument.",
    "units": "units UNIT ...\ngon, deg or dms; m, ft or usft; and for σ dmgr, mgon or arcsec, and cm or mm.",
    "costs": "costs B D S P\nThose of an angle, a length, a set-up and a point, in any one unit. They were 1 1 3 0.",
    "suggest": "suggest [LENGTH]\nLists the best next sights, of up to this length. A number then takes one.",
    "take": "take N ...\nAdds these of the suggested sights.",
    "undo": "undo [N]\nTakes back the last change, or the last N.",
    "redo": "redo [N]\nMakes again what undo took back.",
    "zoom": "zoom [ID [LENGTH]]\nShows a point with its observations, and this far around it. zoom alone shows all.",
    "map": "map reliability, map ellipses or map eigenvector\nmap alone takes the next of them.",
    "list": "list\nShows all points, observations and instruments.",
    "report": "report\nShows NET's report on the design, with all its tables.",
    "open": "open FILE ...\nTakes another design. open alone brings back one that was not saved.",
    "new": "new\nStarts from nothing. undo brings the design back.",
    "save": "save P O W\nWrites the point, the observation and the weight file. save alone keeps the last names.",
    "plot": "plot F.png\nDraws the map in a .png, .svg or .pdf file.",
    "figures": (
        "Each figure is the worst in the design, and beside it stands its last change.\n"
        "λmax: a variance divided by what the criterion allows. 1 or less meets it.\n"
        "boundary: an error of this size in one length or angle may pass unseen.\n"
        "√λ̄: such an error moves the result by so many σ. Up to 10 is reliable.\n"
        "ellipse: the larger half axis of a point's standard ellipse, or σ of a height."
    ),
}
MANUAL = Manual("PLAN", OVERVIEW, TOPICS)
