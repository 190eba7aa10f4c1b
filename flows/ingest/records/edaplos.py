"""eDAPLOS, the XML form of DAPLOS (UN/CEFACT's CropDataSheetMessage). Its amounts are per hectare."""

from _glane.contracts.field_records import Crop, Harvest, Holding, Input, Operation, Quantity
from _glane.flows.ingest import markup
from _glane.flows.ingest.declarations import Records, number
from _glane.flows.ingest.markup import Element
from _glane.flows.workspace.encodings import head

_ROOT = "CropDataSheetMessage"
_MAIN_CROP, _FIELD_AREA, _MOISTURE = "ABA00", "A17", "ZJ4"
_HECTARES = {"HAR": 1, "": 1, "MTK": 1e-4}
_AREA = ("TypeCode", "ActualMeasure", "SpatialFrequency")
# What is read, by parent. The stored copy keeps no more. Anything else may be personal.
_KEPT = {
    "CropDataSheetMessage": ("CropDataSheetDocument", "AgriculturalPlot"),
    "CropDataSheetDocument": ("IssuerCropDataSheetParty",),
    "IssuerCropDataSheetParty": ("Identification",),
    "AgriculturalPlot": ("Identification", "HarvestedYear", "IncludedAgriculturalArea", "AppliedPlotSoilOccupation"),
    "AppliedPlotSoilOccupation": (
        *("TypeCode", "StartDateTime", "EndDateTime", "SownAgriculturalCrop", "UsedAgriculturalArea"),
        "SpecifiedAgriculturalCropProductionCycle",
    ),
    "SownAgriculturalCrop": (
        *("BotanicalSpeciesCode", "SowingPeriodCode", "SupplementaryBotanicalSpeciesCode", "Description"),
    ),
    "SpecifiedAgriculturalCropProductionCycle": ("ApplicablePlotAgriculturalProcess",),
    "ApplicablePlotAgriculturalProcess": (
        *("SubordinateTypeCode", "TripNumber", "OccurrenceAgriculturalArea", "OccurrenceDelimitedPeriod"),
        *("PerformedAgriculturalProcessWorkItem", "UsedAgriculturalProcessCropInput", "HarvestedAgriculturalProduce"),
    ),
    "OccurrenceDelimitedPeriod": ("StartDateTime",),
    "PerformedAgriculturalProcessWorkItem": ("TypeCode",),
    "UsedAgriculturalProcessCropInput": (
        *("TypeCode", "SubordinateTypeCode", "Description", "AppliedSurfaceUnitValueMeasure"),
        "ComponentCropInputChemical",
    ),
    "ComponentCropInputChemical": ("TypeCode", "PresencePercent"),
    "HarvestedAgriculturalProduce": ("TypeCode", "Name", "EstimatedYieldMeasure", "ApplicableTechnicalCharacteristic"),
    "ApplicableTechnicalCharacteristic": ("SubordinateTypeCode", "ValueMeasure"),
    **dict.fromkeys(("IncludedAgriculturalArea", "UsedAgriculturalArea", "OccurrenceAgriculturalArea"), _AREA),
}
_ISSUER = ("CropDataSheetDocument", "IssuerCropDataSheetParty", "Identification")


def is_edaplos(data: bytes) -> bool:
    return (text := head(data)).startswith("<") and _ROOT in text


def read_edaplos(data: bytes, encoding: str | None) -> Records:
    root = markup.parse(data, encoding)
    issuer, plots = root.at(*_ISSUER), list(root.all("AgriculturalPlot"))
    postcode = next((each.text for each in root.at(*_ISSUER[:2]).all("PostcodeCode")), "")
    # The tree is cut down first, so that its copy holds all that is read.
    for element in (root, *plots):
        _prune(element)
    root.children = [*(each for each in root.children if each.name != "AgriculturalPlot"), *plots]
    holding = Holding(issuer.line, [issuer.text], [crop for plot in plots for crop in _crops(plot)], postcode=postcode)
    return Records([holding], root)


def _prune(element: Element) -> None:
    if element.children or element.name in _KEPT:
        element.chunks = []
    element.children = [each for each in element.children if each.name in _KEPT.get(element.name, ())]
    for child in element.children:
        _prune(child)


def _hectares(area: Element) -> float | None:
    measure = area.at("ActualMeasure")
    value = number(measure.text)
    return value and value * _HECTARES.get(measure.attributes.get("unitCode", ""), float("nan"))


def _field_area(holder: Element, name: str) -> float | None:
    return next((_hectares(each) for each in holder.all(name) if each.at("TypeCode").text == _FIELD_AREA), None)


def _crops(plot: Element) -> list[Crop]:
    occupations, crops = list(plot.all("AppliedPlotSoilOccupation")), []
    for each in occupations or [plot]:
        sown = each.at("SownAgriculturalCrop")
        area = _field_area(each, "UsedAgriculturalArea") or _field_area(plot, "IncludedAgriculturalArea")
        crops.append(
            Crop(
                each.line,
                parcel=plot.at("Identification").text,
                year=plot.at("HarvestedYear").text,
                species=sown.at("BotanicalSpeciesCode").text,
                season=sown.at("SowingPeriodCode").text,
                uses=(sown.at("SupplementaryBotanicalSpeciesCode").text,),
                name=sown.at("Description").text,
                main=len(occupations) < 2 or each.at("TypeCode").text == _MAIN_CROP,
                area_ha=area,
                start=each.at("StartDateTime").text[:10],
                end=each.at("EndDateTime").text[:10],
                operations=[_operation(process, area) for process in each.all("ApplicablePlotAgriculturalProcess")],
            )
        )
    return crops


def _operation(process: Element, crop_area: float | None) -> Operation:
    worked = process.at("OccurrenceAgriculturalArea")
    area, share_pct = _hectares(worked) or crop_area, number(worked.at("SpatialFrequency").text)
    trips = number(process.at("TripNumber").text) or 1
    return Operation(
        process.line,
        status=process.at("SubordinateTypeCode").text,
        work=process.at("PerformedAgriculturalProcessWorkItem", "TypeCode").text,
        day=process.at("OccurrenceDelimitedPeriod", "StartDateTime").text[:10],
        area_ha=area if area is None or share_pct is None else area * share_pct / 100,
        inputs=[_input(each, trips) for each in process.all("UsedAgriculturalProcessCropInput")],
        harvests=[_harvest(each) for each in process.all("HarvestedAgriculturalProduce")],
    )


def _per_ha(measure: Element, times: float = 1) -> Quantity:
    value = number(measure.text)
    return Quantity(None, value and value * times, measure.attributes.get("unitCode", ""))


def _input(used: Element, trips: float) -> Input:
    contents = {
        each.at("TypeCode").text: value
        for each in used.all("ComponentCropInputChemical")
        if (value := number(each.at("PresencePercent").text)) is not None
    }
    dose = _per_ha(used.at("AppliedSurfaceUnitValueMeasure"), trips)
    kind, name, code = (used.at(each).text for each in ("TypeCode", "Description", "SubordinateTypeCode"))
    return Input(used.line, kind, name, dose, code, contents_pct=contents)


def _harvest(produce: Element) -> Harvest:
    traits = {each.at("SubordinateTypeCode").text: each for each in produce.all("ApplicableTechnicalCharacteristic")}
    moisture = number(traits[_MOISTURE].at("ValueMeasure").text) if _MOISTURE in traits else None
    yielded = _per_ha(produce.at("EstimatedYieldMeasure"))
    return Harvest(produce.line, produce.at("TypeCode").text, produce.at("Name").text, yielded, moisture or None)
