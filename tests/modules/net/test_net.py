NET = "P2.HAM M2.HAM G1.HAM --base 1 9 --scales 1"


def test_the_tables_of_1980(run):
    design = " ".join(run("net design P1.HAM O1.HAM G1.HAM --base 1 9 --scales 1 --effects 10").out.split())
    for words in (
        "STANDARD DEVIATIONS FOR OBSERVATIONS",
        "BOUNDARY VALUES OF BEARINGS IN DMGR STATION TARGET NABLA1 NABLA2",
        "1 2 121.8 107.9 7.6",
        "BOUNDARY VALUES OF DISTANCES IN CM",
        "1 2 2 1.2 65.7",
    ):
        assert words in design
    adjustment = " ".join(run(f"net adjust {NET}").out.split())
    for words in (
        "NUMBER OF DEGREES OF FREEDOM = 12",
        "STATION TARGET OBSERVATION CORR.OBS CORRECTION TESTVALUE CONCLUSION",
        "1 2 -0.0014 -0.0018 -0.0004 -0.97",
        "S-BASE IS (X,Y):",
        "POINT DELTA-X DELTA-Y CORRECTED-X CORRECTED-Y",
        "3 -0.018 0.014 499.982 1750.014",
    ):
        assert words in adjustment
