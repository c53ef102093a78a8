"""Small synthetic files in each meter's format."""

from gravred.formats.readings import read_readings
from gravred.formats.sources import ReadingSource

CG5_SURVEY = """\
/\tCG-5 SURVEY
/\tSurvey name:   \tridge
/\tInstrument S/N:\t41001
/\tDate:          \t2024/ 5/ 6
/\tLONG:        \t19.5000000 E
/\tLAT:         \t48.5000000 S
/\tGMT DIFF.:   \t-2.0
"""
CG5_OPTIONS = """\
/\tCG-5 OPTIONS
/\tTide Correction:    YES
/\tTerrain Corr.:       NO
"""
_REST = "ALT.------GRAV.---SD.--TILTX--TILTY-TEMP---TIDE---DUR-REJ-----TIME----DEC.TIME+DATE--TERRAIN"
CG5_ROWS = """\
 1.0000000  12.0000000   25.1000   4000.150 0.011    1.5   -2.5 0.41 0.050  60   0 09:00:10     45386.37452    0.0000  2024/05/16
# 1.0000000   0.2500000   25.2000   4001.270 0.012    1.6   -2.6 0.42 -0.030  60   1 09:10:20     45386.38157    0.0000  2024/05/16
 2.0000000  -1.5000000   25.3000   4002.310 0.000    1.7   -2.7 0.43 0.010  90   0 09:20:30     45386.38862    0.0000  2024/05/16
"""  # noqa: E501
CG5 = f"{CG5_SURVEY}{CG5_OPTIONS}Line\t   1.000N\n/------LINE-----STATION-----{_REST}---DATE\n{CG5_ROWS}"
CG5_POSITIONS = f"""\
{CG5_SURVEY}{CG5_OPTIONS}/-------LAT--------LONG-----{_REST}---DATE
/\tNote:   \tA-1 47.5 -11
47.1234567 11.7654321 900.1000 6000.100 0.010 -1.1 -0.2 0.59 0.040 80 0 10:36:50 45386.44154 0.0000 2024/05/16
/\tNote:   \t912.5
/\tNote:   \tB-2 46.0
47.2234567 11.8654321 950.1000 5990.100 0.010 -1.1 -0.2 0.59 0.030 80 0 10:56:50 45386.45541 0.0000 2024/05/16
47.2234567 11.8654321 950.1000 5990.102 0.010 -1.1 -0.2 0.59 0.029 80 0 10:58:50 45386.45679 0.0000 2024/05/16
"""
CG5_DATELESS = f"""\
{CG5_SURVEY}/------LINE-----STATION-----{_REST}
     0.000       1.000      0.00   3000.100 0.000   -0.9   -1.8 0.54 0.060  61   0 12:08:32     7002.50512    0.000
     0.000       2.000      0.00   3001.100 0.000   -0.9   -1.8 0.54 0.050  61   0 13:08:32     7004.54672    0.000
"""  # noqa: E501

CG6_COLUMNS = (
    "Station Date Time CorrGrav Line StdDev StdErr RawGrav X Y SensorTemp TideCorr TiltCorr TempCorr "
    "DriftCorr MeasurDur InstrHeight LatUser LonUser ElevUser LatGPS LonGPS ElevGPS "
    "Corrections[drift-temp-na-tide-tilt]\n"
).replace(" ", "\t")
CG6_ROWS = """\
007 2024-05-16 08:00:00 3003.5510 0 0.0120 0.0015 3000.0000 1.5 -2.5 0.4 0.0500 0.0010 1.5000 2.0000 60 0.215 48.500000 19.500000 300.00 -- -- -- 11011
B 2024-05-16 08:10:00 3002.5410 0 ****** 0.0015 3001.0000 1.5 -2.5 0.4 0.0400 0.0010 1.5000 2.0000 60 0.215 48.500000 19.500000 300.00 48.600000 19.600000 310.0 01011
C 2024-05-16 08:20:00 3005.5010 0 0.0140 0.0015 3002.0000 1.5 -2.5 0.4 0.0300 0.0010 1.5000 2.0000 60 0.215 48.500000 19.500000 300.00 -- -- -- 11001
""".replace(" ", "\t")  # noqa: E501
CG6 = f"/\t\tCG-6 Survey\n/\t\tInstrument Serial Number:\t000000023010123\n/\n/{CG6_COLUMNS}{CG6_ROWS}"

_TABLET_COLUMNS = (
    "Year Month DayOfMonth Hour Minute Second MilliSec Latitude(DD) Longitude(DD) RawGravity(mGals) "
    "CorrGravity(mGals) TidalCorr(mGals) LoadCorr(mGals) InstHeight(cm) MeterStatus(Byte) "
).replace(" ", "\n/ ")
TABLET = f"""\
/ CG-6 Gravity Survey
/ Software Version: 1.2
/ Meter: 123
/ Tidal Correction: Enabled
/ Ocean Load Correction: Enabled
/ Station: A
/ Column Headers:
/ {_TABLET_COLUMNS}
2024  5 16  8  0  0   0 48.5 19.5 1500.000 1500.052 0.050 0.002 21.5 128
2024  5 16  8  0  1 500 48.5 19.5 1500.010 1500.062 0.050 0.002 21.5 128
/ Software Version: 1.2
/ Station: B
/ Ocean Load Correction: Disabled
2024  5 16  8 10  0   0 48.5 19.5 1501.000 1501.040 0.040 0.002 20.0 128
"""
BURRIS = """\
a1 op B77 2024/05/16 16:10:54 2600.5 2650 -10.26 -0.1 0 0 -0.002 0 1600 35.125 -106.625
a1 op B77 2024/05/16 16:11:01 2600.502 2650 -10.258 -0.1 0 0 0 0 1600 35.125 -106.625
b2 op B77 2024/05/16 16:31:08 2601.75 2650 -9.02 -0.09 0 0 0.001 0.2 1600 35.135 -106.635
"""
CG3 = """\
-------------------------------------------------------------------------------
SCINTREX V5.0       AUTOGRAV / Field Mode            R5.31
                                                             Ser No:       321.
Line:      2.  Grid:      1.   Job:      1.  Date: 98/07/21  Operator:       1.

GREF.:                       0. mGals           Tilt x sensit.:           270.0
GCAL.2:                     0.0                 Deg.Lat.:                 48.50
TEMPCO.:                 -0.1300mGal/mK         Deg.Long.:               -19.50
Drift const.:                 0.                GMT Difference:           -1.hr
                        Date: 98/06/08          On-Line Tilt Corrected = "*"
-------------------------------------------------------------------------------
Station  Grav.     SD.   Tilt x  Tilt y    Temp.    E.T.C.  Dur  # Rej     Time
   100. 4000.100* 0.020     1.0    -2.0    -0.50   0.040    120     0  23:40:10
   101. 4001.200  0.030     1.0    -2.0    -0.50   0.030    120     1  23:50:20
   100. 4000.080* 0.020     1.0    -2.0    -0.50   0.020    120     0  00:10:30
"""
BOOK = """\
station,time,meter,sd,reading
A,2024-05-16T08:00:00Z,G-1,0.011,4000.125
B,2024-05-16T08:10:00Z,G-1,0.012,4001.375
A,2024-05-16T08:20:30Z,G-1,0.013,4000.135
"""


def read(folder, *texts, **settings):
    paths = [folder / f"file{number}.txt" for number in range(len(texts))]
    for path, text in zip(paths, texts, strict=True):
        path.write_bytes(text.encode())
    return read_readings([ReadingSource(path=str(path), **settings) for path in paths])


def codes(result):
    return [notice.code for notice in result.notices]


def stamps(result):
    return [f"{time:%Y-%m-%d %H:%M:%S}" for time in result.table["time"]]
