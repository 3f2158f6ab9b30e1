"""What the columns of a point list are called, in English and in the other main languages of Europe.

Letter case and accents do not count, so `Höhe` also stands for `HOHE`.
"""

from itcnet.io.tables.headers import folded, synonym_table

ENGLISH = synonym_table(
    {
        "point": "id pt pnt name no nr number pointid pointname pointno pointnr pointnumber ptid station label",
        "x": "",
        "y": "",
        "z": "h height elevation elev level",
        "east": "e easting eastings",
        "north": "n northing northings",
        "sx": "sigmax",
        "sy": "sigmay",
        "sz": "sigmaz sh sigmah",
        "seast": "se sigmae",
        "snorth": "sn sigman",
        "fix": "fixed",
        "datum": "",
        "unused": "",
    }
)
"""The names in the manual. Where two columns mean the same, the one that has such a name is read."""

_LANGUAGES = {  # the words for point, east, north and height
    "en": (
        "ptno ptnum ptname mark pointnum stationid stationname stn benchmark",
        "pointeasting me",
        "pointnorthing mn",
        "pointelevation pointheight orthoheight orthometricheight groundelevation reducedlevel rl altitude alt hgt up "
        "maod u",
    ),
    "de": (
        "punkt pkt punktnummer punktnr pktnr pnr punktname nummer",
        "rechtswert rechts rw ost ostwert",
        "hochwert hoch hw nord nordwert",
        "höhe hoehe kote höheünn höheünhn höhenn höhenhn höheüm",
    ),
    "fr": ("numéro nom matricule", "est", "nord", "altitude alti cote hauteur"),
    "es": ("punto pto número nombre vértice", "este", "norte", "cota altura altitud elevación"),
    "it": ("punto numero nome", "est", "nord", "quota altezza altitudine"),
    "pt": ("ponto número nome", "este leste", "norte", "cota altitude altura elevação"),
    "nl": ("punt puntnummer puntnr puntnaam naam", "oost", "noord", "hoogte"),
    "pl": ("punkt numer nazwa nrpunktu numerpunktu", "wschód", "północ", "wysokość rzędna"),
    "cs": ("bod číslo číslobodu čb název", "východ", "sever", "výška"),
    "sk": ("bod číslo názov", "východ", "sever", "výška"),
    "sv": ("punkt namn punktnamn", "öst öster ost oest", "norr nord", "höjd hoejd"),
    "no": ("punkt navn punktnavn", "øst aust", "nord", "høyde høgde hoeyde"),
    "da": ("punkt navn", "øst", "nord", "højde hoejde kote"),
    "fi": ("piste pistenumero tunnus nimi", "itä itäkoordinaatti", "pohjoinen pohjoiskoordinaatti", "korkeus"),
    "hr": ("točka tačka broj oznaka", "istok istočno", "sjever sever sjeverno", "visina kota"),
    "sl": ("točka številka", "vzhod", "sever", "višina"),
    "bg": ("точка номер име", "изток", "север", "височина кота"),
    "lt": ("taškas numeris", "rytai", "šiaurė", "aukštis"),
    "lv": ("punkts numurs", "austrumi", "ziemeļi", "augstums"),
    "et": ("punkt nimi", "ida", "põhi", "kõrgus"),
    "ca": ("punt nom", "est", "nord", "cota alçada"),
    "hu": ("pont pontszám psz név", "kelet", "észak", "magasság"),
    "ro": ("punct pct număr nrpct nume", "est", "nord", "cotă altitudine înălțime"),
    "ru": ("точка пункт номер имя название", "восток", "север", "высота отметка"),
    "uk": ("точка пункт номер назва", "схід", "північ", "висота відмітка позначка"),
    "el": ("σημείο αριθμός όνομα", "ανατολή ανατολικά", "βορράς βόρεια", "υψόμετρο ύψος"),
    "tr": ("nokta noktano noktaadı", "doğu sağa sağadeğer", "kuzey yukarı yukarıdeğer", "kot yükseklik"),
}
_FURTHER = {
    "x": "х χ abscisse abscisa ascissa",  # Cyrillic and Greek letters that look like Latin ones
    "y": "у υ ψ ordonnée ordenada ordinata",
    "z": "н η ζ",
    "east": "е ε",
    "north": "ν",
    "geoid": "geoidheight undulation",
    "xi": "",
    "eta": "",
    "latitude": "lat breite breitengrad latitud latitudine breedtegraad широта φ",
    "longitude": "lon long lng längengrad longitud longitudine lengtegraad долгота довгота λ",
}
_QUALIFIED = {
    "x": "x", "y": "y", "east": "e east easting", "north": "n north northing",
    "z": "z h height elevation elev level altitude hohe quota cota hoogte",
}  # fmt: skip
_BEFORE = "approx approximate provisional known given published"
_HEIGHT_DATUMS = "navd88 ngvd29 ngf ign69 nap taw ahd odn aod dhhn92 dhhn2016 nhn bpv rh2000 n2000 msl amsl slm"


def _all_words() -> dict[str, str]:
    words = synonym_table(_FURTHER)
    for language in _LANGUAGES.values():
        for name, spellings in zip(("point", "east", "north", "z"), language):
            words |= dict.fromkeys(folded(spellings).split(), name)
    for name, stems in _QUALIFIED.items():
        words |= {before + stem: name for stem in stems.split() for before in _BEFORE.split()}
    words |= {stem + datum: "z" for stem in ["", *_QUALIFIED["z"].split()] for datum in _HEIGHT_DATUMS.split()}
    return words | ENGLISH


SYNONYMS = _all_words()

PAIRS = [
    (set(folded(east).split()), set(folded(north).split()))
    for east, north in (
        ("r rechts rechtswert rw", "h hoch hochwert hw"),  # German; elsewhere H is the height
        ("o", "n nord noord norr"),  # Ost, oost, øst
        ("departure departures dep", "latitude latitudes lat"),  # of a traverse
        ("l", "n"),  # Portuguese: leste
        ("m", "p"),  # Portuguese: the distances to the meridian and to the perpendicular
        ("v", "s"),  # Czech and Slovak
        ("k", "é"),  # Hungarian, where É is north
        ("d", "k"),  # Turkish, where K is north
        ("i", "p"),  # Finnish
        ("в", "с"),  # Russian
    )
]
"""Letters that mean east and north only in each other's company."""

GERMANIC = {
    word for language in ("de", "nl", "sv", "no", "da") for word in folded(" ".join(_LANGUAGES[language])).split()
} - {"nord"} | {"nr"}
"""Beside these words O is east. In French, Spanish, Italian and Portuguese it would be west."""
