"""What the sections, columns and options of an observation file may be called."""

from itcnet.core.model.kinds import CODE, KINDS, SECTIONS, Kind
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
_FURTHER_OF_POINTS = {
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


def _words_for(kind: Kind) -> str:
    words = [*kind.synonyms, *(word + "s" for word in kind.synonyms if len(word) > 4)]
    if kind.component is None:
        words += [kind.section.lower(), kind.section.lower()[:-1]]
    return " ".join(words)


SYNONYMS = synonym_table({
    **{kind.name: _words_for(kind) for kinds in SECTIONS.values() for kind in kinds},
    "station": "at stn standpoint", "target": "to toid topoint", "value": "observation observed measured reading",
    "kind": "type", "set": "round series", "instrument": "instr inst", "sigma": "stdev std stddev",
    "hi": "ih instrumentheight", "km": "length", "ht": "th hr targetheight reflectorheight",
    "sx": "", "sy": "", "sz": "",
})  # fmt: skip
SECTION_WORDS = {
    word.upper(): KINDS[CODE[name]].section for word, name in SYNONYMS.items() if name in CODE and len(word) > 4
}
SECTION_WORDS |= {section: section for section in SECTIONS}
OPTIONS = ("instrument", "sigma", "set", "hi", "ht", "km", "sx", "sy", "sz")
"""The columns that may also be given on a line as name=value."""

_BY_COMPANY = synonym_table({
    "from": "fromid frompoint", "point": "", "back": "bs backsight", "fore": "fs foresight",
    "dist": "distance distances", "length": "", "sd": "", "vertical": "verticals verticalangle",
})  # fmt: skip
"""Headings whose meaning depends on the other columns."""

YIELDS = "~"
"""Marks the meaning of a less common heading. It gives way where a common one means the same."""
_FURTHER = {
    "station": "occupied occ occupiedpoint occupiedstation atstation atpoint sta setup instrumentstation vertex "
    "instrumentpoint stationid stationname станция стоянка asemapiste standpunkt stp standplaats opstelpunt estación "
    "estação stazione stanowisko stanovisko álláspont",
    "from": "fromstation fromstn frompt start begin von vonpunkt de desde da van od fra från origine origen départ "
    "startpoint frombm zbodu odbodu odpunktu от з від mistä honnan dela vonpkt",
    "target": "tostation tostn topt targetid targetpoint end nach bis nachpunkt ziel zielpunkt vers à hasta al para "
    "naar richtpunt do na til till cel cíl visé pointvisé visado puntovisado destino arrivée endpoint tobm targetname "
    "zielpkt nachpkt nabod dobodu dopunktu до цель mihin hova puntobattuto pontovisado",
    "point": "pt pointid id name punkt punktnr punto ponto punt bod pkt pktnr punktnummer pointno pointnumber estaca "
    "точка пункт",
    "back": "backsightpoint bspoint bsid backstation bsreading backreading backsightreading rückblick rück rückwärts "
    "arrière lecturearrière viséearrière atrás vistaatrás espalda ré indietro achter achterbaak wstecz vzad lar "
    "lectarrière couparrière lecturaatrás leituraré visadaré battutaindietro letturaindietro controbattuta bakåt bak "
    "задний задняя",
    "fore": "foresightpoint fspoint fsid forward forestation fsreading forereading foresightreading vorblick vor "
    "vorwärts avant lectureavant viséeavant adelante vistaadelante frente vante avanti voor voorbaak wprzód vpřed lav "
    "lectavant coupavant lecturaadelante leituravante visadavante battutaavanti letturaavanti framåt fram передний "
    "передняя",
    "inter": "is int ifs intermediate intersight intermediatesight zwischenblick seitblick mitte intermédiaire "
    "intermedia intermedio tussen zwischen zwischenpunkt vistaintermedia lecturaintermedia lectureintermédiaire "
    "battutaintermedia intermediária pośredni bočně промежуточный промежуточная",
    "level": "rl reducedlevel elevation elev height höhe altitude cote cota quota hoogte",
    "collimation": "hpc hoc hc heightofcollimation heightofinstrument horizont",
    "rise": "",
    "fall": "",
    "remark": "remarks description comment note notes",
    "back_length": "bsdist bsdistance bslength backdist backdistance distbs distancebs backsightdistance",
    "fore_length": "fsdist fsdistance fslength foredist foredistance distfs distancefs foresightdistance",
    "bearing": "ha har hzr hcr horizontalcircle horizontalreading hangle horizangle richtung horizontalrichtung "
    "horizontalwinkel anglehorizontal dirección ángulohorizontal direção direzione angoloorizzontale richting "
    "kierunek směr riktning retning lecturah lecturahorizontal lecturehorizontale leiturahorizontal "
    "letturaorizzontale rumbo rumo направление irány suunta",
    "angle": "angleright angletotheright includedangle interiorangle угол szög winkel brechungswinkel ángulo ângulo "
    "angolo hoek kąt úhel vinkel",
    "azimuth": "azi wcb truebearing gridbearing azimut azimute acimut azymut richtungswinkel gisement "
    "wholecirclebearing směrník азимут дирекционныйугол",
    "dist": "strecke distanz entfernung distancia distância distanza afstand odległość vzdálenost avstånd avstand "
    "расстояние távolság etäisyys distanță",
    "length": "len linelength sectionlength länge weg longueur longitud comprimento lunghezza lengte długość délka "
    "weglänge streckenlänge nivellementsweg längd lengde længde длина hossz pituus lungime",
    "distance": "hdist hzdist hordist horizdist horizontaldist distancehorizontal horizontalstrecke "
    "horizontaldistanz distancehorizontale distanciahorizontal distanciareducida distanzaorizzontale "
    "horizontaleafstand",
    "slope_distance": "sdist schrägstrecke schrägdistanz distanceinclinée distanceoblique distanciainclinada "
    "distanciageométrica distgeométrica distinclinada distinclinée di šikmádélka distanzainclinata schuineafstand",
    "zenith_angle": "zen vz zenithdistance zenit zenitwinkel zenitdistanz anglezénithal cenital ángulocenital "
    "zenitale angolozenitale zenithoek zenital ângulozenital zenitovýúhel kątzenitowy",
    "vertical": "va vangle vertangle vcr vertikalwinkel anglevertical ángulovertical angoloverticale verticalehoek "
    "lecturav lecturavertical lectureverticale leituravertical letturaverticale",
    "vertical_angle": "altitudeangle höhenwinkel",
    "height_difference": "δh deltah hdiff heightdiff elevdiff diffelev leveldifference höhenunterschied "
    "höhendifferenz dénivelée dénivelé desnivel dislivello hoogteverschil przewyższenie převýšení "
    "differenceinelevation differenceinheight differenceinlevel diffheight deltaelev δelev dénivellation "
    "diferenciadenivel diferençadenível höjdskillnad høydeforskjell højdeforskel korkeusero превышение "
    "magasságkülönbség diferențădenivel",
    "weight": "weights wt gewicht poids peso waga váha вес variance varianz varianza setups nsetups noofsetups "
    "numberofsetups aufstellungen",
    "value": "obs wert messwert valeur valor valore waarde",
    "sigma": "σ stdv stdeviation standarddeviation stderr standarderror standardabweichung écarttype desviación sqm "
    "standardabw stdabw desviaciónestándar desviacióntípica desviopadrão standaardafwijking ско",
    "hi": "instheight instht instrumentenhöhe hauteurinstrument alturainstrumento altezzastrumento",
    "ht": "targetht rodht prismht rodheight prismheight zielhöhe reflektorhöhe hauteurprisme alturaprisma "
    "altezzaprisma",
    "set": "satz série",
    "face": "lage fernrohrlage cercle cara faccia kijkerstand",
    "outward": "dhforward forwarddh forwardrun dhfwd hin hinweg dhhin aller dhaller ida andata",
    "return": "dhback dhreturn backdh returndh backrun returnrun backward dhbackward dhbwd rückweg dhrück retour "
    "dhretour vuelta volta ritorno",
    "mean": "average mittel mittelwert moyenne media promedio",
}  # fmt: skip
_FACES = {
    "": "1 i l fl f1 left face1 facei faceleft lage1 lagei cg",
    "_ii": "2 ii r fr f2 right face2 faceii faceright lage2 lageii cd",
}
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})
_READ_IN_FACES = {"bearing": "hz ha direction richtung", "zenith_angle": "v va zenith"}


def _further_words() -> dict[str, str]:
    words = {word: name for name, spellings in _FURTHER.items() for word in spellings.split()}
    words |= {name: name for name in ("level", "rise", "fall", "remark", "face", "inter", "return", "weight", "mean")}
    for ending, faces in _FACES.items():
        for face in faces.split():
            for name, stems in _READ_IN_FACES.items():
                words |= {stem + face: name + ending for stem in stems.split() if stem + face not in words}
            if face.startswith(("f", "lage")):
                words[face] = "bearing" + ending
    spelled_out = {word.translate(_UMLAUTS): name for word, name in words.items()}
    return {folded(word): name for word, name in (words | spelled_out).items()}


HEADINGS = {word: YIELDS + name for word, name in _further_words().items()} | SYNONYMS | _BY_COMPANY
QUALIFIERS = frozenset(
    folded(
        "observed measured obs meas mean of the gemessen gemessene gemessener beobachtet beobachtete mesuré mesurée "
        "observé observée medido medida observado observada misurato misurata gemeten de del du da do"
    ).split()
)
"""Words that a heading may have besides its name."""
SIGMA_OF = "sigma of "
"""Before the name of a column, for the column that has its σ."""
IN_COMPANY: list[tuple[dict[str, str], dict[str, str]]] = [
    ({"r": "back", "v": "fore"}, {"z": "inter", "s": "inter", "h": "level"}),  # a German levelling book
    ({"left": "back", "right": "fore"}, {}),
    ({"back": "back", "inst": "station", "fore": "fore"}, {}),
    ({"bs": "back", "inst": "station", "fs": "fore"}, {}),
    ({"backsight": "back", "instrument": "station", "foresight": "fore"}, {}),
    ({"i": "hi", "t": "ht"}, {}),
]
"""Words that have a meaning only if all of them are there, and further words that they then give one."""
USUAL_KIND = {"dist": "distance", "sd": "slope_distance", "vertical": "vertical_angle"}
KIND_WORDS = {word: USUAL_KIND.get(name, name) for word, name in _further_words().items()} | SYNONYMS
"""For the cells of a column `Type`."""
FACE_WORDS = {
    **dict.fromkeys(("1", "i", "l", "fl", "f1", "left", "d", "direct", "cg"), 1),
    **dict.fromkeys(("2", "ii", "r", "fr", "f2", "right", "reverse", "reversed", "cd"), 2),
}


def _all_words() -> dict[str, str]:
    words = synonym_table(_FURTHER_OF_POINTS)
    for language in _LANGUAGES.values():
        for name, spellings in zip(("point", "east", "north", "z"), language):
            words |= dict.fromkeys(folded(spellings).split(), name)
    for name, stems in _QUALIFIED.items():
        words |= {before + stem: name for stem in stems.split() for before in _BEFORE.split()}
    words |= {stem + datum: "z" for stem in ["", *_QUALIFIED["z"].split()] for datum in _HEIGHT_DATUMS.split()}
    return words | ENGLISH


POINT_WORDS = _all_words()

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
