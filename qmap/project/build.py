"""The main job: from a source to a :class:`MapRecord`."""

import logging
from dataclasses import replace
from typing import Any

import pandas as pd
from threadpoolctl import threadpool_limits

from qmap.core.language import Translator
from qmap.core.table import TEXT, count_reasons, join_rejections
from qmap.imaging.observations import Observations
from qmap.imaging.selection import select_rows
from qmap.project.inputs import Inputs, input_paths, read_inputs
from qmap.project.record import MapRecord
from qmap.project.settings import MapSettings
from qmap.project.source import Project
from qmap.project.summary import describe_map
from qmap.seismicity import overlays
from qmap.seismicity.claim.assess import assess_claim
from qmap.zoning import path_layers
from qmap.zoning.fields import Field, fitted_field, imaged_field, polygon_field
from qmap.zoning.layers import as_layer
from qmap.zoning.layout import Layout
from qmap.zoning.locator import Locator
from qmap.zoning.probability import class_probabilities
from qmap.zoning.regions import published_values

log = logging.getLogger(__name__)


def _make_field(inputs: Inputs, settings: MapSettings) -> tuple[Field, Observations | None, Inputs]:
    """Take the route that the inputs call for; give them back with all that was left out."""
    if inputs.data is None:
        assert inputs.regions is not None
        regions = published_values(inputs.regions, settings.frequency)
        return polygon_field(regions.rows, settings), None, replace(inputs, regions=regions)
    data = select_rows(inputs.data, settings, inputs.is_amplitude)
    for note in data.notes[len(inputs.data.notes) :]:
        log.info("%s: %s", data.source, note)
    role, read, facts = inputs.files[0]
    files = [(role, replace(read, notes=data.notes), facts), *inputs.files[1:]]
    inputs = replace(inputs, data=data, files=files)
    log.info("Imaging %s rows of %s", f"{len(data.rows):,}", data.source)
    observations = Observations.of(data.rows, inputs.is_amplitude, settings)
    if inputs.regions is None:
        outline = inputs.outline and inputs.outline.rows.union_all()
        return imaged_field(observations, settings, outline), observations, inputs
    field, regions = fitted_field(observations, inputs.regions, settings)
    return field, observations, replace(inputs, regions=regions)


def _with_probabilities(field: Field) -> Field:
    rasters = dict(field.rasters)
    if field.errors is not None:
        chances = class_probabilities(rasters["q"], rasters["uncertainty"], field.zoner.thresholds)
        rasters |= {name: chance.astype("float32") for name, chance in chances.items()}
        rasters["p_boundary"] = field.zoner.boundary_probability(field.errors)
    return replace(field, rasters=rasters)


def _layers(
    field: Field,
    layout: Layout,
    observations: Observations | None,
    inputs: Inputs,
    settings: MapSettings,
) -> dict[str, Any]:
    traces = as_layer({"name": [], "name_zh": []}, []).astype({"name": TEXT, "name_zh": TEXT})
    layers = {
        "zones": overlays.zone_layer(layout, field.zoner.q, Translator(settings.language)),
        "boundaries": overlays.boundary_layer(layout),
        "regions": field.regions.reset_index(drop=True),
        "faults": pd.concat([table.rows for table in inputs.faults] or [traces], ignore_index=True),
    }
    locator = Locator(
        layout.grid, field.rasters, layers.__getitem__, layout.thresholds, settings.language
    )
    catalog, stations = (table and table.rows for table in (inputs.catalog, inputs.stations))
    return layers | {
        "faults": overlays.fault_layer(layers["faults"], locator),
        "earthquakes": overlays.earthquake_layer(catalog, locator, settings.magnitude_classes),
        "rays": path_layers.ray_layer(observations, field, locator),
        "stations": path_layers.station_layer(observations, field.estimate, stations),
    }


def _rejections(inputs: Inputs) -> pd.DataFrame:
    tables = [inputs.data, inputs.regions, inputs.catalog, *inputs.faults, inputs.stations]
    rejected = join_rejections(table.rejected for table in tables if table)
    for table in tables:
        if table and len(table.rejected):
            counts = count_reasons(table.rejected)
            reasons = "; ".join(f"{reason} ({n:,})" for reason, n in counts.items())
            log.warning("%s: rows left out: %s. rejected.csv lists them.", table.source, reasons)
    return rejected


def build_project(project: Project) -> MapRecord:
    """Make the map of a resolved project."""
    settings = project.settings
    with threadpool_limits(1, "blas"):  # its idle threads would spin against those of the solver
        field, observations, inputs = _make_field(read_inputs(project), settings)
    tables = {"rejected": _rejections(inputs)}
    field = _with_probabilities(field)
    layout, rasters = field.zoner.draw(), field.rasters
    layers = _layers(field, layout, observations, inputs, settings)
    quakes = layers["earthquakes"]

    chosen = any(facts.get("is_selection") for _, _, facts in inputs.files)
    claim = assess_claim(
        *(quakes, layers["faults"], layers["rays"], layout),
        settings.model_copy(update={"catalog_is_selection": True}) if chosen else settings,
        field.zoner.redraw,
        Translator(settings.language),
    )
    layers["quiet_boundaries"] = claim.quiet_boundaries
    tables["zone_table"] = overlays.zone_table(layout, rasters["zones"], rasters["q"], quakes)
    if len(quakes):
        classes = settings.magnitude_classes
        tables["earthquake_counts"] = overlays.count_earthquakes(layout, quakes, classes)
    if observations and field.estimate:
        tables |= field.estimate.tables
        if (terms := field.estimate.station_terms) is not None:
            tables["station_terms"] = path_layers.station_term_table(observations, terms)
    tables |= claim.tables
    summary = describe_map(project, inputs, observations, field, layers, tables, claim.summary)
    return MapRecord(layout.grid, rasters, layers, tables, summary, input_paths(project))
