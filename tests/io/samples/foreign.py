"""Synthetic samples of other programs' formats. Each format that has a reader needs at least one."""

# ruff: noqa: E501 (the formats have long lines)

from tests.io.samples.sample import Sample, by_net
from tests.support import ROOT

GKF = [
    Sample("every element.gkf", """\
<?xml version="1.0" encoding="utf-8"?>
<gama-local xmlns="http://www.gnu.org/software/gama/gama-local" version="2.0">
<network axes-xy="ne" angles="left-handed" epoch="2024.5">
<description>Synthetic network 7</description>
<!-- 4 points -->
<parameters sigma-apr="2.5" conf-pr="0.95" tol-abs="1000" sigma-act="apriori" angular="400" algorithm="gso"\
 latitude="50" ellipsoid="wgs84" cov-band="-1" language="en" encoding="utf-8" update-constrained-coordinates="no"/>
<points-observations distance-stdev="2 3 1.5" direction-stdev="10" angle-stdev="14" zenith-angle-stdev="12" azimuth-stdev="15">
<point id="1" x="0.5" y="1.5" z="10.5" fix="xyz" extern="5"/>
<point id="B" x="400.5" y="2.5" adj="XYz"/>
<point id="C" z="30.5" adj="xyz"/>
<obs from="1" from_dh="1.5" orientation="12.5">
<direction to="B" val="0.1" stdev="8" from_dh="1.4" to_dh="1.3" extern="6"/>
<direction to="C" val="56-18-36"/>
<distance to="B" val="400.1" to_dh="1.2"/>
<angle bs="B" fs="C" val="62.5" from_dh="1.1" bs_dh="1.2" fs_dh="1.3"/>
<azimuth to="B" val="0.2"/>
<s-distance to="C" val="361.1" stdev="4" from_dh="1.6" to_dh="1.7"/>
<z-angle to="C" val="96.5" to_dh="1.7"/>
</obs>
<height-differences>
<dh from="1" to="B" val="10.1" dist="0.4"/>
<dh from="B" to="C" val="10.2" dist="0.3" stdev="2" extern="7"/>
</height-differences>
<coordinates extern="8">
<point id="B" x="400.6" y="2.6"/>
<point id="C" z="30.6"/>
<cov-mat dim="3" band="1">41.0 0.2
42.0 0.0
43.0</cov-mat>
</coordinates>
<vectors>
<vec from="1" to="C" dx="200.1" dy="300.2" dz="20.3" from_dh="1.5" to_dh="1.8" extern="9"/>
<cov-mat dim="3" band="0">44.0 45.0 46.0</cov-mat>
</vectors>
</points-observations>
</network>
</gama-local>
""", read=by_net),
    Sample("overruled.gkf", """\
<gama-xml>
<network>
<parameters sigma-apr="3.25" angles="360"/>
<parameters sigma-apr="4.5"/>
<points-observations distance-stdev="2 1" direction-stdev="10" angle-stdev="14">
<point id="A" x="0.5" y="1.5" fix="xy"/>
<point id="A" x="0.5" y="1.5"/>
<point id="B" x="400.5" y="2.5" adj="xy"/>
<point id="B" x="401.5" y="3.5"/>
<point id="C" x="200.5" adj="xy"/>
<obs from="A" from_dh="1.5">
<direction to="B" val="0.1"/>
<distance to="B" val="400.1" stdev="3"/>
<distance to="C" val="360.6" stdev="7"/>
<cov-mat dim="3" band="0">81.0 16.0 49.0</cov-mat>
</obs>
<obs from="7" from_dh="1.6">
<distance from="B" to="C" val="360.6" stddev="5"/>
<s-distance from="B" to="C" val="361.1" from_dh="1.7"/>
<?itcnet-planned val="360.6"?>
<distance from="A" to="C" val="360.6"/>
12.5
</obs>
<height-differences>
<dh from="A" to="B" val="10.1" dist="0.4"/>
<dh from="A" to="C" val="20.1" dist="0.5"/>
<cov-mat dim="2" band="0">14.0 15.0</cov-mat>
<cov-mat dim="2" band="0">16.0 17.0</cov-mat>
</height-differences>
</points-observations>
</network>
</gama-xml>
"""),
]  # fmt: skip

GSI = [
    Sample("stations.gsi", """\
110001+00000010 84..10+01000000 85..10+05000000 86..10+00100000 88..10+00001500 25.342+00012345
110002+00000020 21.322+08090141 22.322+09971352 31..00+00400004 32..00+00400000 33..00+00002000 87..10+00001300
110003+00000030 21.322+03733785 22.322+09937691 31..00+00490431 51..1.+0012+034 81..00+01271410 82..00+05408450 83..00+00105000
110004+00000030 21.322+23733795 22.322+30062319 31..00+00490433 81..00+01271410 82..00+05408450 83..00+00105000
110005+00000040 21.322+12000000 87..10+00001700 71....+00000007 41....+00000205
110006+00000050 21.322+15000000 32..00+00120000 33..00-00002234 87..10+00001400
110007+00000060 21.322+16000000 33..00+00001234 21.322+16000100
110008+00000070 81..00+01100000 82..00+05100000 83..00+00101000
110009+00000080 81..00+01200000
110010+00000090 12....+00123456 13....+00000805 17....+17052024 18....+24120500 19....+05171230
110011+00000002 16....+00000020 88..10+00001600
110012+00000010 21.322+28090141 22.322+10035014 31..00+00400006 58..16+00000344 59..16+00120000 531.16+10130000
"""),
    Sample("codes.gsi", """\
410001+00000002 42....+00000010 43....+0001.543 44....+00001300
110002+00000020 21.324+07248406 22.324+08944318 31..01+01312349
410003+00000003 42....+00002150
410004+00000205 42....+00000007 45....+00000008 49....+00000009
410005+00000021 42....+00000020 43....+00004921 44....+00000010
110006+00000010 21.323+25281128 22.323+09031513 31..07+13123490 87..11+00004265
410007+00000020 42....+00000030 43....+00005100
"""),
    Sample("sixteen.gsi", """\
*110001+0000000000000010 88..16+0000000000015000
*110002+0000000000000010 87..16+0000000000012000
*110003+0000000000000020 21.325+0000000012944226 22.325+0000000015954163 31..08+0000000040000400 87..16+0000000000013000 88..16+0000000000016000
*110004+0000000000000030 21.322+0000000003733785 32..06+0000000004904070 88..16+0000000000016000
"""),
    Sample("riding along.gsi", """\
110001+00000020 21.322+08090141 22.322+09971352 31..00+00400004 84..10+01000000 85..10+05000000 86..10+00100000 88..10+00001500
110002+00000030 21.322+03733785 22.322+09937691 31..00+00490431 84..10+01000000 85..10+05000000 86..10+00100000 88..10+00001500
"""),
    Sample("stale.gsi", """\
110001+00000010 84..10+01000000 85..10+01000000 86..10+00100000
110002+00000020 21.322+10000000 32..00+00400000 81..00+01400000 82..00+01000000
110003+00000020 84..10+01000000 85..10+01000000 86..10+00100000
110004+00000010 21.322+30000000 32..00+00400000
"""),
]  # fmt: skip

STATIONS = """\
!#=DNA 3.01 STN    12.12.2018         GDA94    01.01.1994
A                   CCC UTM         320236.2750        5813988.8399             31.4770 55
B                   FFF UTM         320269.4340        5814146.6039             35.8940 55
C                   CFF LLH            -37.4752            144.5737             47.0870
"""
DNA = [
    Sample("net.stn", STATIONS),
    Sample("net.geo", "# DNA geoid file.\nA  4.780  -7.168  -4.144\nB  4.787  -7.135  -4.114\n", before=(STATIONS,)),
    Sample("net.msr", """\
!#=DNA 3.01 MSR    12.12.2018         GDA94    01.01.1994
H A                                                                  43.0859               0.065000
A A                   B                   C                                  91 41 49.5000   20.000
V A                   B                                                      90 24 31.0000   20.000  1.545  0.125
S A                   B                                              53.9280                  0.005  1.606  1.565
M A                   C                                              53.9380                  0.005
L B                   C                                              -0.2220               0.010000
D A                   B                   1                                   1 12 13.0000    3.000
D                                         C                                  45 22 23.0000    4.000
G A                   B                                             2.00      1.00      1.00      1.00
                                                                         -217.5180 1.0000000000000e-03
                                                                         -166.5620 0.0001000000000e+00 1.0000000000000e-03
                                                                          129.7860-0.0002000000000e+00 0.0003000000000e+00 1.0000000000000e-03
""", before=(STATIONS,)),
]  # fmt: skip

FILES = [ROOT / "tests/io/formats/cases/networks" / name for name in ("job.asc", "job.snx", "job.dat")]
OTHERS = [Sample(path.name, path.read_text(encoding="utf-8")) for path in FILES]
BASELINES = OTHERS[0].text
SINEX = OTHERS[1].text

SAMPLES = [*GKF, *GSI, *OTHERS, *DNA]
