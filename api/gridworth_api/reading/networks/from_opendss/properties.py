"""OpenDSS's commands, options and properties, in its own order: that settles abbreviations and unnamed values."""


class Vocabulary:
    def __init__(self, text: str) -> None:
        self.words = text.split()
        self._positions = {
            word[:length]: at
            for at, word in reversed(list(enumerate(self.words)))
            for length in range(1, len(word) + 1)
        } | {word: at for at, word in enumerate(self.words)}

    def position(self, abbreviation: str) -> int | None:
        return self._positions.get(abbreviation)

    def word(self, abbreviation: str) -> str | None:
        return None if (at := self.position(abbreviation)) is None else self.words[at]


COMMANDS = Vocabulary(
    """new edit more m ~ select save show solve enable disable plot reset compile set dump open close redirect help quit
    ? next panel sample clear about calcvoltagebases setkvbase buildy get init export fileedit voltages currents powers
    seqvoltages seqcurrents seqpowers losses phaselosses cktlosses allocateloads formedit totals capacity classes
    userclasses zsc zsc10 zscrefresh ysc puvoltages varvalues varnames buscoords makebuslist makeposseq reduce
    interpolate alignfile top rotate vdiff summary distribute di_plot comparecases yearlycurves cd visualize closedi
    doscmd estimate reconductor _initsnap _solvenocontrol _samplecontrols _docontrolactions _showcontrolqueue
    _solvedirect _solvepflow addbusmarker uuids guids setloadandgenkv cvrtloadshapes nodediff rephase setbusxy
    updatestorage obfuscate latlongcoords batchedit pstcalc variable reprocessbuses clearbusmarkers relcalc var cleanup
    finishtimestep nodelist connect disconnect remove calcincmatrix calcincmatrix_o refine_buslevels calclaplacian
    exportoverloads exportvviolations zsc012 allpceatbus allpdeatbus totalpowers giscoords clearall comhelp newactor
    wait solveall abort clone addmarker tear_circuit aggregateprofiles fncspublish helicspublish gis"""
)
OPTIONS = Vocabulary(
    """type element hour sec year frequency stepsize mode random number time class object circuit editor tolerance
    maxiterations h loadmodel loadmult normvminpu normvmaxpu emergvminpu emergvmaxpu %mean %stddev ldcurve %growth genkw
    genpf capkvar addtype allowduplicates zonelock ueweight lossweight ueregs lossregs voltagebases algorithm
    trapezoidal autobuslist controlmode tracecontrol genmult defaultdaily defaultyearly allocationfactors cktmodel
    pricesignal pricecurve terminal basefrequency harmonics maxcontroliter bus datapath keeplist reduceoption
    demandinterval %normal diverbose casename markercode nodewidth log recorder overloadreport voltexceptionreport
    cfactors showexport numallociterations defaultbasefrequency longlinecorrection"""
)

_LAST = "basefreq enabled like"
_DELIVERY = f"normamps emergamps faultrate pctperm repair {_LAST}"
_WIRE = "rdc rac runits gmrac gmrunits radius radunits normamps emergamps diam seasons ratings capradius like"
_CABLE = f"epsr inslayer diains diacable {_WIRE} semiconlayer"
_HEATING = "xscarray thermal n m flrise hsrise %loadloss %noloadloss normhkva emerghkva"
_SWITCHED = "monitoredobj monitoredterm switchedobj switchedterm"
_INVERTER = "kvdc kp pitol safevoltage safemode dynamiceq dynout controlmode amplimit amplimitgain spectrum"
_PROPERTIES = {
    "Vsource": f"""bus1 basekv pu angle frequency phases mvasc3 mvasc1 x1r1 x0r0 isc3 isc1 r1 x1 r0 x0 scantype sequence
        bus2 z1 z0 z2 puz1 puz0 puz2 basemva yearly daily duty model puzideal spectrum {_LAST}""",
    "LineCode": """nphases r1 x1 r0 x0 c1 c0 units rmatrix xmatrix cmatrix basefreq normamps emergamps faultrate pctperm
        repair kron rg xg rho neutral b1 b0 seasons ratings linetype like""",
    "LineGeometry": """nconds nphases cond wire x h units normamps emergamps reduce spacing wires cncable tscable
        cncables tscables seasons ratings linetype like conductors""",
    "LineSpacing": "nconds nphases x h units like detailed eqdistphph eqdistphn avgphaseheight avgneutralheight",
    "WireData": _WIRE,
    "CNData": f"k diastrand gmrstrand rstrand {_CABLE}",
    "TSData": f"diashield tapelayer tapelap {_CABLE}",
    "Line": f"""bus1 bus2 linecode length phases r1 x1 r0 x0 c1 c0 rmatrix xmatrix cmatrix switch rg xg rho geometry
        units spacing wires earthmodel cncables tscables b1 b0 seasons ratings linetype {_DELIVERY} epsrmedium
        heightoffset heightunit conductors""",
    "XfmrCode": f"""phases windings wdg conn kv kva tap %r rneut xneut conns kvs kvas taps xhl xht xlt {_HEATING} maxtap
        mintap numtaps %imag ppm_antifloat %rs x12 x13 x23 rdcohms seasons ratings like""",
    "Transformer": f"""phases windings wdg bus conn kv kva tap %r rneut xneut buses conns kvs kvas taps xhl xht xlt
        {_HEATING} sub maxtap mintap numtaps subname %imag ppm_antifloat %rs bank xfmrcode xrconst x12 x13 x23 leadlag
        wdgcurrents core rdcohms seasons ratings {_DELIVERY} bhpoints bhcurrent bhflux""",
    "AutoTrans": f"""phases windings wdg bus conn kv kva tap %r rdcohms core buses conns kvs kvas taps xhx xht xxt
        {_HEATING} sub maxtap mintap numtaps subname %imag ppm_antifloat %rs bank xfmrcode xrconst leadlag wdgcurrents
        {_DELIVERY} bhpoints bhcurrent bhflux""",
    "Reactor": f"""bus1 bus2 phases kvar kv conn rmatrix xmatrix parallel r x rp z1 z2 z0 z rcurve lcurve
        lmh {_DELIVERY}""",
    "Capacitor": f"bus1 bus2 phases kvar kv conn cmatrix cuf r xl harm numsteps states {_DELIVERY}",
    "Load": f"""phases bus1 kv kw pf model yearly daily duty growth conn kvar rneut xneut status class vminpu vmaxpu
        vminnorm vminemerg xfkva allocationfactor kva %mean %stddev cvrwatts cvrvars kwh kwhdays cfactor cvrcurve
        numcust zipv %seriesrl relweight vlowpu puxharm xrharm spectrum {_LAST}""",
    "Generator": f"""phases bus1 kv kw pf kvar model vminpu vmaxpu yearly daily duty dispmode dispvalue conn status
        class vpu maxkvar minkvar pvfactor forceon kva mva xd xdp xdpp h d usermodel userdata shaftmodel shaftdata
        dutystart debugtrace balanced xrdp usefuel fuelkwh %fuel %reserve refuel dynamiceq dynout spectrum {_LAST}
        rneut xneut""",
    "PVSystem": f"""phases bus1 kv irradiance pmpp %pmpp temperature pf conn kvar kva %cutin %cutout effcurve p-tcurve
        %r %x model vminpu vmaxpu balanced limitcurrent yearly daily duty tyearly tdaily tduty class usermodel userdata
        debugtrace varfollowinverter dutystart wattpriority pfpriority %pminnovars %pminkvarmax kvarmax kvarmaxabs
        {_INVERTER} {_LAST} pctpmpp kvarlimit""",
    "Storage": f"""phases bus1 kv conn kw kvar pf kva %cutin %cutout effcurve varfollowinverter kvarmax kvarmaxabs
        wattpriority pfpriority %pminnovars %pminkvarmax kwrated %kwrated kwhrated kwhstored %stored %reserve state
        %discharge %charge %effcharge %effdischarge %idlingkw %idlingkvar %r %x model vminpu vmaxpu balanced
        limitcurrent yearly daily duty dispmode dischargetrigger chargetrigger timechargetrig class dynadll dynadata
        usermodel userdata debugtrace {_INVERTER} {_LAST}""",
    "IndMach012": f"""phases bus1 kv kw pf conn kva h d purs puxs purr puxr puxm slip maxslip slipoption yearly daily
        duty debugtrace spectrum {_LAST}""",
    "RegControl": f"""transformer winding vreg band ptratio ctprim r x bus delay reversible revvreg revband revr revx
        tapdelay debugtrace maxtapchange inversetime tapwinding vlimit ptphase revthreshold revdelay revneutral eventlog
        remoteptratio tapnum reset ldc_z rev_z cogen {_LAST}""",
    "Fuse": f"{_SWITCHED} fusecurve ratedcurrent delay action normal state {_LAST}",
    "Relay": f"""{_SWITCHED} type phasecurve groundcurve phasetrip groundtrip tdphase tdground phaseinst groundinst
        reset shots recloseintervals delay overvoltcurve undervoltcurve kvbase 47%pickup 46baseamps 46%pickup 46isqt
        variable overtrip undertrip breakertime action z1mag z1ang z0mag z0ang mphase mground eventlog debugtrace
        distreverse normal state {_LAST}""",
    "Recloser": f"""{_SWITCHED} numfast phasefast phasedelayed groundfast grounddelayed phasetrip groundtrip phaseinst
        groundinst reset shots recloseintervals delay action tdphfast tdgrfast tdphdelayed tdgrdelayed normal state
        {_LAST}""",
    "SwtControl": f"switchedobj switchedterm action lock delay normal state reset {_LAST}",
    "EnergyMeter": f"element terminal action option kvanormal kvaemerg peakcurrent zonelist localonly mask {_LAST}",
}
PROPERTIES = {kind: Vocabulary(text) for kind, text in _PROPERTIES.items()}

# Of these classes only the names are read, and whether they are enabled.
CONTROLLERS = Vocabulary(
    "CapControl GenDispatcher StorageController UPFCControl ESPVLControl InvControl ExpControl"
).words
NOT_MODELLED = Vocabulary("Isource VCCS Fault UPFC GICsource GICLine GICTransformer VSConverter WindGen Generic5").words
_WITHOUT_EFFECT = Vocabulary(
    "LoadShape TShape PriceShape XYcurve GrowthShape TCC_Curve Spectrum DynamicExp Monitor FMonitor Sensor Feeder"
).words
CLASSES = {kind.lower(): kind for kind in (*PROPERTIES, *CONTROLLERS, *NOT_MODELLED, *_WITHOUT_EFFECT)}
