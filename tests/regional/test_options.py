import pytest

from qmap.core.errors import InputError
from qmap.fitting.amplitudes.settings import AmplitudeSettings
from qmap.magnitude.settings import MagnitudeSettings


def test_one_exponent_needs_no_hinges_and_survives_saving():
    settings = AmplitudeSettings.checked({"spreading": "0.5"})
    assert (settings.spreading, settings.hinges) == ((0.5,), ())
    assert AmplitudeSettings.checked(settings.model_dump()) == settings


@pytest.mark.parametrize(
    ("model", "values", "message"),
    [
        (AmplitudeSettings, {"spreading": "1,0.5"}, "takes 1 hinge"),
        (AmplitudeSettings, {"spreading": "0.5", "hinges": "100"}, "takes 0 hinge"),
        (AmplitudeSettings, {"hinges": "130,70"}, "rising order"),
        (AmplitudeSettings, {"hinges": "0,70"}, "above zero"),
        (AmplitudeSettings, {"spreading": "70,130"}, "between -4 and 4"),
        (AmplitudeSettings, {"velocity": 3500}, "velocity"),
        (AmplitudeSettings, {"min_distance_km": 200, "max_distance_km": 100}, "min_hypocentral_km"),
        (AmplitudeSettings, {"magnitude_range": [5, 3]}, "lower first"),
        (MagnitudeSettings, {"magnitude_range": [5]}, "two values"),
        (MagnitudeSettings, {"method": "table"}, "go together"),
        (MagnitudeSettings, {"method": "fit", "calibration": "a.csv"}, "go together"),
        (MagnitudeSettings, {"calibration_column": "R13"}, "need a calibration"),
        (MagnitudeSettings, {"nodes_km": "50,20"}, "rising order"),
        (MagnitudeSettings, {"nodes_km": "20,50", "method": "iaspei"}, "method fit"),
    ],
)
def test_settings_that_cannot_be_meant_are_refused(model, values, message):
    with pytest.raises(InputError, match=message):
        model.checked(values)
