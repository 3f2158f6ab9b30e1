"""Synthetic samples of our own files, of tables and of workbooks. Many say a thing twice, or where it has no effect."""

from tests.io.samples.sample import POINTS, Sample, by_block, images, observations, points, weights

POINT_LISTS = [
    points("plain.HAM", "Survey of May 2024\nUNITS ft\nA 0.5 1.5 10.5  # since 1998\nB 400.5 2.5\n17\nP9 3.5 -4.5e1 -"),
    points("heights.HAM", "A 10.5\nB 20.5\n3"),
    Sample("described.txt", "A 1.5 2.5 3.5 PIN 7\nB 400.5 4.5 5.5 12 OAK 3 m high", columns=5),
    points("coded.csv", "A,1.5,2.5,3.5,101\nB,400.5,4.5,5.5,7\nTotal,402.0,7.0,9.0"),
    points("roles.HAM", """\
AXES ne
POINT X Y Z SX SY SZ FIX DATUM UNUSED
A 1.5 2.5 3.5 - - - 1 - -
B 4.5 400.5 5.5 0.1 0.2 0.3 0 1 0
C 6.5 7.5 - - - 0.4 1 1 1
"""),
    points("compass.csv", """\
Point,Northing (ft),Easting (ft),Elevation,X,Y,Lat,Lon,sE,sx,Code,Date
,ft,ft,ft
A,1.5,2.5,3.5,4.5,5.5,52.1,6.8,0.1,0.2,7,2024-05-17
B,6.5,400.5,7.5,8.5,9.5,52.2,6.9,,,8,
"""),
    points("german.csv", "# Punkt;Rechtswert;Hochwert;Höhe;Art\nA;1.000,25;5.000,5;100,75;3\nB;1.400,25;5.001,5;;4"),
    points("unknown.txt", "Foo Bar Baz Qux Quux\nA 1.5 2.5 3.5 4.5\nB 400.5 5.5 6.5 7.5"),
    Sample(
        "second list.csv",
        "Point,E,N,H,sE,sN,Fix\nA,1.5,2.5,3.5,0.1,0.2,0\nB,4.5,5.5,6.5,0.3,0.4,0\nC,7.5,8.5,9.5,,,1",
        before=("POINT X Y Z SX SY DATUM\nA 1.5 2.5 3.5 0.1 0.2 -\nB 4.5 5.5 - - - -\nC 7.5 8.5 9.5 - - xyz",),
    ),
]  # fmt: skip

OBSERVATION_FILES = [
    observations("sections.HAM", """\
Field work of 2024
BEARINGS
A B 100.1 2 set=2 sigma=5
A C 37.4 hi=1.5 km=2
A D
AZIMUTHS
A B 100.2 sigma=exact
A C N33°41'24"E sigma=2arcsec
ANGLES
A B C 337.4 instrument=3
DISTANCES
A B 400.1 sigma=0.02ft set=3 ht=1.2 sx=2
SLOPES
A C 361.1 hi=1.5 ht=1.6
ZENITHS
A C 96.5 hi=1.5 ht=1.6
A C 303.4 hi=1.5 ht=1.6
VERTICALS
A C 3-10-30.5
LEVELLING
A B 10.1 km=0.5
VECTORS
A B 400.1 0.2 10.3 sx=1 sy=2 sz=3 sigma=4
A C 200.1 300.2 20.3 2 sigma=4
COORDINATES
A 0.1 0.2 10.3 sx=1 sigma=2
B - - 20.1 sx=1 sz=2
LATITUDES
A 58.1 sigma=3
LONGITUDES
A 7.6
"""),
    observations("twice.HAM", """\
DISTANCES
A B 400.1 sigma=1 sigma=2
A C 360.6 2 instrument=30
SLOPES
From To Value hi
A C 361.1 1.5 hi=1.65
"""),
    observations("covariance.HAM", """\
UNITS mm
VECTORS
A B 400.1 0.2 10.3
COVARIANCE 3
41.0 0.2 0.1
42.0 0.3
43.0
DISTANCES
A B 400.1 sigma=2
A C 360.6
A D 300.1 sigma=exact
COVARIANCE 3
44.0 0.5
45.0 0.0
46.0
"""),
    observations("notations.HAM", """\
UNITS ddmmss arcsec anticlockwise
ANGLES
At From To Angle
A B C 56.1836
BEARINGS
A B 90 10 20.5 2
A C 33 41 24.5
AZIMUTHS
# from to azimuth sigma
A C N33.4124E 3
A B 90:10:20 4
"""),
    observations("wide.csv", """\
From,To,Direction,HD,SD,Zenith,dH,hi,ht,Set,Instrument,Offset,Remark
A,B,0.1,400.1,400.2,98.4,10.1,1.5,1.6,1,2,0.034,wind 4
A,C,337.4,,,,,1.5,1.7,1,2,,
B,C,,360.6,,,,1.4,,2,1,,
"""),
    observations("long.csv", """\
Type,From,Back,To,Value,Sigma,hi,ht,km,Face
direction,A,,B,100.1,5,1.5,1.6,,1
direction,A,,B,300.1,5,,,,2
angle,A,B,C,337.4,7,,,,2
distance,A,,B,400.1,0.3,,,0.4,1
zenith,A,,C,96.5,5,1.5,1.6,,1
dh,A,,B,10.1,0.2,,,0.4,
"""),
    observations("faces.csv", """\
From,To,Hz I,Hz II,V I,V II,Slope Distance
A,B,0-10-20,180-10-26,88-34-10,271-25-56,400.1
A,C,303-41-24,123-41-32,86-49-30,273-10-38,361.1
"""),
    observations("face.csv", """\
From,To,Face,Hz,V
A,B,1,0.1,98.4
A,B,2,200.1,301.6
A,C,1,337.4,
A,C,2,137.4,
"""),
    observations("split.csv", "At,From,To,Deg,Min,Sec,sigma (arcsec)\nA,B,C,303,41,24.5,3\nB,C,A,303,41,25,4"),
    observations("lines.csv", "From,To,dH,Length (m),km,sd\nA,B,10.1,400,0.4,0.2\nB,C,10.2,360,,0.3"),
    observations("habits.csv", 'From,To,Type,Hz,SD,hi\nA,B,direction,0.1,400.1,1.5\n",C,sd,337.4,361.1,'),
    observations("gaps.txt", "From To Direction Distance\nA    B        0.1    400.1\nA    C               360.6"),
    observations("unknown.csv", "Foo,Bar,Distance,Baz\nA,B,400.1,1.5\nB,C,360.6,2.5"),
]  # fmt: skip

LEVELLING_BOOKS = [
    Sample("collimation.csv", """\
Point,BS,IS,FS,HI,RL,Distance (m),Remark
BM1,1.500,,,101.500,100.000,0,nail 3
P2,,1.800,,101.500,99.700,20,
,,1.400,,,100.100,35,
,1.700,,0.900,102.300,100.600,50,
BM2,,,1.200,,101.100,110,
Sum,3.200,,2.100,,,,
"""),
    Sample("rise and fall.csv", """\
Point,BS,BS Dist,FS,FS Dist,Rise,Fall,RL
BM1,1.500,25.5,,,,,100.000
T1,1.700,30.5,0.900,26.5,0.600,,100.600
BM2,,31.5,1.900,32.5,,0.200,100.400
BM1,1.200,20.5,,21.5,0.300,,100.000
T2,1.300,,0.700,22.5,0.500,,100.500
BM2,,,1.400,23.5,,0.100,100.400
"""),
    Sample("set-ups.csv", """\
Station,From,To,BS,FS,dH,HI,Length (m),km
1,BM1,T1,1.500,0.900,0.600,101.500,50,0.05
2,T1,BM2,1.700,1.200,0.500,102.300,60,
"""),
    Sample("signs.csv", "Point,BS,FS\nBM1,+1.500,\nT1,+1.700,-0.900\nBM2,,-1.200\n,3.200,-2.100"),
    Sample("legs.csv", "Point,BS,FS,Length (m)\nBM1,1.500,,70\nT1,1.700,0.900,50\nBM2,,1.200,60"),
    Sample("both lengths.csv", "Point,BS,FS,BS Dist,FS Dist,km\nBM1,1.500,,25,,\nBM2,,1.200,,26,0.05"),
    observations("known start.csv", "Point,BS,FS,RL\nA,1.500,,10.000\nT1,,0.900,"),
    Sample("known start, gathered.csv", "Point,BS,FS,RL\nA,1.500,,10.000\nT1,,0.900,", before=(POINTS,)),
    Sample("two books.HAM", """\
LEVELLING
Point BS FS RL
BM1 1.500 - 100.000
T1 - 0.900 -
LEVELLING
Point BS FS RL
BM1 1.400 - 100.000
T2 - 0.800 -
"""),
]  # fmt: skip

WEIGHT_FILES = [
    weights("bare.HAM", """\
Weights of 2024
UNITS mgon mm
BEARINGS 1.5 0.3
BEARINGS 2.5 0.4 2
ANGLES 2.1 0
AZIMUTHS 3.1
ZENITHS 1.6 0.5
VERTICALS 1.7 0.6
DISTANCES 3 2
SLOPES 4 1
LEVELLING 0.5 2
VECTORS 5 1
COORDINATES 10 3
LATITUDES 0.1
LONGITUDES 0.2
CENTRING 0.5 1 2 3
SIGMAS TOTAL
VECTORFRAME ROTATIONS SCALE
TOLERANCE LEVELLING 12 mm*sqrt(km)
CURVATURE 6380
REFRACTION 0.13 STATIONS
PLUMBLINES 52-13-20 6.9 1000 5000 30
ALPHA 0.01
POWER 0.7
LAMBDA0 17.1
"""),
    weights("makers.HAM", """\
BEARINGS 3"
ZENITHS 1 mgon 0.2 mgon*km 2
DISTANCES 2 mm + 2 ppm
DISTANCES 1 mm + 1.5 ppm 3
LEVELLING 0.7 mm/√km
CENTRING 1mm 2mm 3mm
REFRACTION 0.13 UNKNOWN
PLUMBLINES GEOCENTRIC
"""),
    Sample(
        "first weights.HAM",
        "BEARINGS 10 1\nDISTANCES 0.3 0.2\nCENTRING 0.1 0.2\nALPHA 0.01\nCURVATURE 6380\nPOWER 0.75",
        before=(POINTS,),
        after=("DISTANCES 0.3 0.2\nLEVELLING 0 0.2\nALPHA 0.01",),
    ),
]  # fmt: skip

PHOTO = "CAMERA wide 150 0 0\nPHOTO left wide\nA 1 2\nB 3 4"
IMAGE_FILES = [
    images("photos.HAM", """\
Flight 7 of 2024
CAMERA 1 152.5 0.01 0.02 k1=1e-8 p1=2e-7
PRIOR c 0.1
PRIOR k1 3e-9
CAMERA 2 35.5 0.03 0.04
DISTORTION projected
PIXELS 6000 4000 0.004
SIGMA 0.006
STRIP 1
PHOTO 11 1 100.5 200.5 1500.5 0.1 0.2 100-10-20
5 10.5 20.5
6 30.5 40.5 0.007
7
STRIP 2
PHOTO 21 2
POINT X Y SIGMA Z Quality
5 1000.5 2000.5 0.5 3.5 9
"""),
    images("idle.HAM", """\
CAMERA wide 35.5 0.03 0.04
PIXELS 6000 4000 0.004
PIXELS 6100 4100 0.005
PRIOR c 0.1
PRIOR c 0.2
CAMERA spare 50.5 0 0
PIXELS 3000 2000 0.006
SIGMA 0.41
STRIP 1
STRIP 20
SIGMA 0.52
PHOTO left wide
A 1000.5 2000.5 0.6
SIGMA 0.73
B 1100.5 2100.5
STRIP 3
SIGMA 0.8
"""),
    images("table.csv", "CAMERA,wide,150.5,0,0\nPhoto,Point,x,y,Sigma,Score\n1,5,1.5,2.5,0.1,0.9\n2,5,3.5,4.5,,0.8"),
    images("bare table.txt", "CAMERA wide 150.5 0 0\nSIGMA 0.1\n1 5 1.5 2.5\n2 5 3.5 4.5 0.2"),
    images("models.HAM", "MODEL 1\nA 0.5 1.5 0.01\nB 100.5 2.5 0.01\nMODEL 2\n# point y x\nA 3.5 4.5"),
    images("spatial.HAM", "MODELS spatial\nSIGMA 0.01 0.02\nMODEL 1\nA 0.5 1.5 2.5\nB 9.5 2.5 3.5 0.03 0.04"),
    Sample("control.HAM", "POINT X Y Z SZ\nA 1.5 2.5 3.5 0.1", (PHOTO,), read=by_block("images", "control")),
    Sample(
        "approximate.HAM",
        "POINT X Y Z SX FIX\nA 1.5 2.5 3.5 - 0\nB 4.5 5.5 6.5 0.1 1",
        before=(PHOTO, "A 1.5 2.5 3.5"),
        read=by_block("images", "control", "approximate"),
    ),
    Sample("geodetic.HAM", "DISTANCES\nA 9 400.1 sigma=1", (PHOTO,), read=by_block("images", "observations")),
]  # fmt: skip

WORKBOOKS = [
    Sample("job.xlsx", """\
[Points]
Point,E,N,~Old,Code
1,0.5,1.5,2.5,7
B,400.5,3.5,,
~C,4.5,,,
[Sights]
From,To,Direction,Distance
1,B,90:10:20,400.1
[Weights]
DISTANCES,0.3
[~Draft]
A,5.5
[Notes]
Measured in week 12 by the second party
"""),
]  # fmt: skip

SAMPLES = [*POINT_LISTS, *OBSERVATION_FILES, *LEVELLING_BOOKS, *WEIGHT_FILES, *IMAGE_FILES, *WORKBOOKS]
