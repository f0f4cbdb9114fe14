"""Stata's graph options, in the groups that its commands and suboptions share.

Capitals mark the shortest form, and / parts synonyms. Parentheses hold # or a choice of words
where the argument tells two options with one abbreviation apart. A class of options names the
groups that it takes. It declares, by their full names, the options that it draws; the others
pass with a note.
"""

from metacli.commands.graphs.options.words import group

ANYWHERE = group("STYle() PSTYle()")

# Text
TEXT_BOX = group("""
    SIze() Color() TSTYle() ORIENTation() Justification() ALignment() Margin() LINEGap() Width()
    Height() [no]BOX BColor() FColor/BFColor() LStyle/BLStyle() LPattern/BLPattern()
    LWidth/BLWidth() LColor/BLColor() LAlign() BMargin() [no]BEXpand PLACEment()
    POSition() ring() [no]span""")
TITLE = group("prefix suffix")
TITLES = group("""
    TItle() SUBtitle() note() CAPtion() t1title/t1() t2title/t2() b1title/b1() b2title/b2()
    l1title/l1() l2title/l2() r1title/r1() r2title/r2()""")

# Lines, areas and markers
LINE = group("""
    LColor/CLColor/BLColor() LWidth/CLWidth/BLWidth() LPattern/CLPattern/BLPattern() COLor()
    LAlign/BLAlign() LStyle/CLSTYle/BLSTYle()""")
AREA = group("FColor/BFColor/AFColor() AColor/BColor() FIntensity() ASTYle/BSTYle()")
MARKER = group("""
    Msymbol() MColor() MSIZe() MFColor() MLColor() MLWidth() MSAngle() MSTYle() MLSTYle()
    MLAlign(inside|outside|center) jitter() jitterseed()""")
MARKER_LABEL = group("""
    MLabel() MLABPosition() MLABVposition() MLABSize() MLABColor() MLABFormat() MLABSTYle()
    MLABGap() MLABANGle() MLABTextstyle()""")
ARROW = group("MANGle() BARBsize()")

# Axes
X_AXIS = group("XTitle() XLAbel() XMLabel() XTIck(#) XMTick() XSCale() XLIne()")
Y_AXIS = group("YTitle() YLAbel() YMLabel() YTIck(#) YMTick() YSCale() YLIne()")
DATE_AXIS = group(
    "TTItle() TLAbel() TMLabel() TTIck(#) TMTick() TSCale() TLIne() ttext()",
    refusal="there are no axes of dates; use the options of the x axis, with numbers",
)
WHICH_AXIS = group("AXis()")
WHICH_AXES = group("XAXis() YAXis()")
TICKS = group("""
    add custom [no]LABels VALuelabels Format() ANGle() LABSize() LABColor() [no]grid norescale
    [no]TICKs ALTernate TSTYle() labgap() LABSTYle() TLength() TPosition() TLSTYle() TLWidth()
    TLColor() [no]gmin [no]gmax GSTYle() [no]GEXtend GLSTYle() GLWidth() GLColor() GLPattern()""")
SCALE = group("""
    [no]log [no]REVerse Range() off on fill alt FEXtend [no]EXtend [no]LIne TITLEGap() OUTERGap()
    LStyle() LColor() LWidth() LPattern()""")
ADDED_LINE = group("[no]EXtend")
ADDED = group("text() LEGend()")

LEGEND = group("""
    off on all ORDer() LABel() Cols(#) Rows(#) TItle() SUBtitle() note() CAPtion() HOLes()
    [no]COLFirst [no]TEXTFirst [no]STACk ROWGap() COLGap() SYMPlacement() KEYGap() SYMYsize()
    SYMXsize() TEXTWidth() FORCESize Region() BPLACEment() at()""")

# Regions, the page and panels
REGION = group("""
    Color() FColor() LStyle() LColor() LWidth() LPattern() LAlign() ISTYle() IColor() IFColor()
    ILStyle() ILColor() ILWidth() ILPattern() ILAlign() Margin() FIntensity() IFIntensity()""")
PAGE = group("""
    XSIZe() YSIZe() FXSIZe() FYSIZe() SCHeme() GRAPHRegion() PLOTRegion() BGColor() scale() iscale()
    ASPECTratio() IMargin() MARGINs() ALTshrink COMmonscheme PCYCle() play() name() SAVing() nodraw""")
GRID = group("Rows(#) Cols(#) COLFirst HOLes()")
BY = group("""
    Total MISSing [no]Rescale [no]XRescale [no]YRescale LEGend() COMpact [no]EDGElabel
    [no]IXaxes [no]IYaxes [no]IXTick [no]IYTick [no]IXLabel [no]IYLabel [no]IXTITle [no]IYTITle""")
COMBINE = group("XCOMmon YCOMmon")
SHARED_LEGEND = group("LEGendfrom() POSition() ring() span")

# Plots
PLOT = group("recast() HORizontal VERTical Connect() sort base() BARWidth()")
DATA_PLOT = group("CMISsing() HEADlabel")
DOTS = group("[no]DOTEXtend NDOTs() DSYMbol() DColor() DSIZe() DFColor() DLColor() DLWidth()")
FIT = group("Range() n() atobs ESTOPts()") + group(
    "PREDOPts()", refusal="the line is always the linear prediction"
)
FIT_BAND = group("""
    Level() stdp stdf stdr nofit FITPlot() CIPlot()
    ALColor/BLColor() ALWidth/BLWidth() ALPattern/BLPattern()""")

EXPORT = group("""
    as() name() Width() Height() Quality() logo() cmyk() PREview() mag() ORientation() TMargin()
    LMargin() PAGESize() PAGEHeight() PAGEWidth() FONTface() fontfacesans() fontfaceserif()
    fontfacemono() fontfacesymbol() fontdir() BASElineshift() IGNOREFont() BGFill() nbsp()
    CLIPSTRoke() SCALESTRokewidth() VERBose PATHPrefix()""")
