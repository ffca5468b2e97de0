"""A twelve-cell deck that simulates in a moment, and the variations on it that tests need."""

MODEL = """\
RUNSPEC
TITLE
 Twelve cells
DIMENS
 6 1 2 /
METRIC
OIL
WATER
GAS
DISGAS
UNIFOUT
EQLDIMS
/
TABDIMS
/
WELLDIMS
 6 4 4 6 /
START
 1 JAN 2030 /
GRID
DX
 12*30 /
DY
 12*40 /
DZ
 12*10 /
TOPS
 6*2000 /
PORO
 12*0.2 /
PERMX
 12*300 /
COPY
 PERMX PERMY /
 PERMX PERMZ /
/
PROPS
DENSITY
 840 1000 1.868 /
PVTW
 200 1.0 4e-5 0.5 0 /
ROCK
 200 4e-5 /
PVDG
 10 0.1 0.015
 100 0.007 0.03
 200 0.0035 0.05
 500 0.0024 0.09 /
PVTO
 0 1 1.02 2.5
   500 1.0 2.9 /
 50 100 1.12 1.5
   500 1.08 1.8 /
 150 500 1.3 0.8
   600 1.29 0.85 /
/
SWOF
 0.2 0 1 0
 0.5 0.15 0.2 0
 0.8 0.6 0 0
 1 1 0 0 /
SGOF
 0 0 1 0
 0.05 0 0.8 0
 0.4 0.3 0.1 0
 0.7 0.8 0 0
 0.8 0.9 0 0 /
SOLUTION
EQUIL
 2000 200 2100 0 1900 0 1 0 0 /
RSVD
 1900 0
 2100 0 /
SUMMARY
FOPR
SCHEDULE
"""
WELLS = """\
WELSPECS
 I1 G 1 1 1* WATER /
 P1 G 6 1 1* OIL /
/
COMPDAT
 I1 2* 1 2 OPEN 2* 0.2 /
 P1 2* 1 2 OPEN 2* 0.2 /
/
"""
DECK = MODEL + WELLS


def history(fluid="WATER", rate=50, steps="TSTEP\n 2*20 /\n"):
    injection = f"WCONINJE\n I1 {fluid} OPEN RATE {rate} 1* 400 /\n/\n"
    return f"{injection}WCONPROD\n P1 OPEN BHP 5* 195 /\n/\n{steps}"


def edit(text, old, new):
    assert old in text
    return text.replace(old, new, 1)


def with_options(text, *options):
    return edit(text, "EQLDIMS\n", "".join(f"{option}\n" for option in options) + "EQLDIMS\n")


def with_native_gas(text):
    return edit(text, " 1900 0\n 2100 0 /", " 1900 40\n 2100 40 /")


def without_dissolving(text):
    text = text[: text.index("PVTO")] + "PVDO\n 10 1.05 2\n 500 1.0 2.4 /\n" + text[text.index("SWOF") :]
    return edit(edit(text, "DISGAS\n", ""), "RSVD\n 1900 0\n 2100 0 /\n", "")


def with_solvent(text):
    gas = text[text.index("PVDG") : text.index("PVTO")].replace("PVDG", "PVDS")
    tables = f"{gas}SDENSITY\n 1.868 /\nSSFN\n 0 0 0\n 1 1 1 /\n"
    return edit(with_options(text, "SOLVENT"), "SWOF\n", tables + "SWOF\n")


def restarting(text, root="BASE", step=2):
    return text[: text.index("EQUIL\n")] + f"RESTART\n '{root}' {step} /\n" + text[text.index("SUMMARY\n") :]


def write(folder, text=DECK, name="CASE.DATA"):
    path = folder / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return path


def line_of(text, wanted):
    return text[: text.index(wanted)].count("\n") + 1
