"""The names that columns have, for every kind of table. All are written as `plain_name` writes them."""

import re
from functools import lru_cache

from ...model.ep_curve import MEASURES
from ..formats.header import BRACKETED, plain_name

# A column with one of these names holds each event's mean loss.
MEAN_LOSS_NAMES = "meanloss mean mloss expectedloss"
# These are all the usual names of a loss.
LOSS_NAMES = f"loss perspvalue atevent eventloss {MEAN_LOSS_NAMES}"
# These are vendors' names for a loss, which count where there is no usual one.
VENDOR_LOSS_NAMES = "grossloss grounduploss netloss lossvalue"
# A column with one of these names holds a year's total.
TOTAL_NAMES = "annualloss totalloss aggregateloss aggloss yearloss annualtotal total"
# A list of claims may call its losses by these names.
CLAIM_NAMES = "claimamount claimsize lossamount amount size cost damage paid incurred"
# A column with one of these names may hold a whole date.
FULL_DATE_NAMES = (
    "date eventdate lossdate dateofloss accidentdate occurrencedate dateofoccurrence claimdate"
    " timestamp time"
)
# A column with one of these names says when in its period an event occurs.
DATE_NAMES = (
    f"{FULL_DATE_NAMES} month day hour minute dayofyear occmonth occday occhour occminute occdateid"
)
# A column with one of these names holds a year, even where another numbers the periods.
YEAR_NAMES = "year yr simyear occyear"
# A column with one of these names shows that each row is an event.
EVENT_NAMES = "name eventname storm stormname"
# A column with one of these names says which quantile of a loss each row is.
QUANTILE_NAMES = "quantile percentile"
# A column with one of these names holds a mean over all years.
AVERAGE_NAMES = "aal averageannualloss annualaverageloss purepremium"
# A column with one of these names holds the probability of exceeding a loss.
EXCEEDANCE_NAMES = (
    "exceedanceprobability exceedanceprob probabilityofexceedance ep annualexceedanceprobability"
)

# These are the names of each role's column. Those after a bar count only if none before it is there.
COLUMN_NAMES = {
    "id": "eventid evid event eventno eventnumber id | eventids",
    "rate": "rate eventrate eventfrequency frequency freq mrate annualrate arrivalrate lambda"
    " | eventrates rates originaleventrate annualfrequency",
    "return_period": "returnperiod rp | returnperiods returnperiodyears returnperiodyrs rpyears"
    " 1inx 1inxyears 1inn 1innyears 1inyears",
    "loss": f"{LOSS_NAMES} | {VENDOR_LOSS_NAMES}",
    "sd": "sd sdloss sloss stdloss standarddeviation stddev stdev std"
    " | stddevloss stdevloss losssd lossstd lossstddev lossstdev",
    "sd_independent": "stddevi sdevi | sdlossind stddevind",
    "sd_correlated": "stddevc sdevc | sdlosscor stddevcor",
    "cv": "cv | coefficientofvariation",
    "variance": "variance lossvariance varianceloss",
    "exposure": "maxloss expvalue exposurevalue exposure expo exp",
    "cap": "cap",
    "floor": "floor",
    "rate_cv": "ratecv | frequencycv freqcv",
    "group": "group rategroup",
    "catalogue": "catalogtypecode catalogtype cataloguetype catalog catalogue",
    "perspective": "perspcode perspective | perspectivecode financialperspectivecode",
    "analysis": "anlsid analysisid analysis analysisname anlsname",
    "realization": "rlzid rlz realization realisation realizationid realisationid",
    "loss_type": "losstype losstypeid losstypecode",
    "summary": "summaryid",
    "peril": "peril perilcode perilid perilsetcode subperil",
    "part": "",
    "sample_type": "sampletype type",
    "sample": "sampleid sidx",
    "period": "periodno period periodid sim simulation simid trial trialid iteration simyear simyr"
    " simulationyear yearid yearno year yr occyear | accidentyear lossyear eventyear claimyear",
    "weight": "periodweight yearweight weighting weight",
    "rate_unit": "frequencyunit rateunit",
    "largest": "largest largestloss largestevent largesteventloss maxeventloss maxevent"
    " maxoccurrenceloss occurrenceloss occloss oep oeploss | maxloss max",
    "count": "count eventcount events nevents numevents numberofevents",
    "probability": f"{EXCEEDANCE_NAMES} pval | probability prob",
    "tvar": "tvar tce tvarloss tailvar",
    "measure": "eptype",
    "calculation": "epcalc",
    **dict.fromkeys(MEASURES, ""),  # These are known by `measure_named`.
}
# Some names have a role only in one kind of table. There they replace those above.
NAMES_IN_KIND = {
    "years": {"loss": f"{LOSS_NAMES} | {TOTAL_NAMES} | {VENDOR_LOSS_NAMES} | {CLAIM_NAMES} | aep"},
    "totals": {
        "loss": f"{LOSS_NAMES} {TOTAL_NAMES} | aep aeploss {VENDOR_LOSS_NAMES} | {CLAIM_NAMES}"
    },
    "curve": {
        "return_period": f"{COLUMN_NAMES['return_period']} | period years year",
        "loss": f"{LOSS_NAMES} | var pml value amount | eploss {VENDOR_LOSS_NAMES}",
    },
}

# Each of these tells apart views of one risk, such as gross and net, which must not be added.
VIEW_ROLES = ("catalogue", "perspective", "analysis", "realization", "loss_type")
# An Oasis run repeats its rows for each of these.
RUN_ROLES = ("summary", "sample_type", "sample")
# These are all the dimensions that a table's rows may be repeated across.
DIMENSION_ROLES = (*VIEW_ROLES, *RUN_ROLES, "peril", "part")
# Only an exceedance curve has these roles.
CURVE_ROLES = ("probability", "tvar", "measure", "calculation", *MEASURES)
# The columns of these roles hold labels. All others hold numbers.
LABEL_ROLES = (
    "id",
    "period",
    "rate_unit",
    "group",
    "law",
    "measure",
    "calculation",
    *DIMENSION_ROLES,
)
# The columns of these roles hold losses. Only those of a curve's measures say which.
LOSS_ROLES = ("loss", "tvar", *MEASURES)
# These are the two parts of a standard deviation, as RMS gives it.
SD_PART_ROLES = ("sd_independent", "sd_correlated")
# Each of these states the spread of a loss.
SPREAD_ROLES = ("sd", *SD_PART_ROLES, "cv", "variance")
# A table states its own rates in the columns of these roles.
RATE_ROLES = ("rate", "return_period", "rate_unit")

# Words that match one of these patterns name its curve.
CURVE_WORDS = {
    "aep": r"\b(?:aep|agg|aggregate)(?:loss|t?var|tce)?\b|\b(?:tvar|tce)aep\b",
    "oep": r"\b(?:oep|occ|occurrence)(?:loss|t?var|tce)?\b|\b(?:tvar|tce)oep\b",
}
# This matches a heading that speaks of return periods, in any case.
RETURN_PERIOD_WORDS = r"(?i)\b(?:1|one)[ _-]?in\b|return[ _]?period|recurrence|\brp\b"
# This matches the names of TVaR.
TVAR_WORDS = r"tvar|t var|\btce|tce\b|\b(?:cte|cvar|es)\b|tail va|shortfall"
# This matches the words around a return period, as in "1 in 200" or "RP 200 years".
AROUND_RETURN_PERIOD = r"(?i)^(?:1 ?(?:-?in-?|:|/)|rp[ _]?) ?|[ -]?(?:years?|yrs?|y)$"


def words_of(name: str) -> str:
    """A name's words in lower case, without any remark in brackets.

    >>> words_of("SDLossX_total (USD)")
    'sd loss x total'
    """
    bare = re.sub(BRACKETED, "", name)
    return " ".join(re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+", bare)).lower()


def curve_words(text: str) -> str:
    """All the words of a curve's label, in lower case. "GrossAEP" is two, but "TVaR" is one."""
    return " ".join(re.findall("[a-z]+", re.sub(r"(?<=[a-z])(?=[AO]EP)", " ", text).lower()))


def names_tvar(text: str) -> bool:
    return bool(re.search(TVAR_WORDS, curve_words(text)))


@lru_cache(maxsize=4096)
def measure_named(text: str) -> str | None:
    """The one measure that a heading, a label or a file's name speaks of.

    >>> [measure_named(text) for text in ("Gross AEP (USD)", "TCE-OEP", "AEP and OEP", "Loss")]
    ['aep', 'oep_tvar', None, None]
    """
    for measure in MEASURES:
        if plain_name(measure) == plain_name(text):
            return measure
    curves = [curve for curve, words in CURVE_WORDS.items() if re.search(words, curve_words(text))]
    if len(curves) != 1:
        return None
    return tvar_of(curves[0]) if names_tvar(text) else curves[0]


def tvar_of(measure: str) -> str:
    """The TVaR of the curve that a measure belongs to."""
    return measure.removesuffix("_tvar") + "_tvar"
