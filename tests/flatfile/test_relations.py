"""Published coefficients, against OpenQuake's own copies of them where it has one."""

import numpy as np
import pytest

from gmweb.flatfile import relations
from gmweb.flatfile.components import ratio_to_geometric_mean
from gmweb.imt import sa

MAGS = np.array([4.0, 5.5, 6.5, 7.5, 8.2])


@pytest.mark.parametrize("rake", [-180, -160, -120, -90, -60, -20, 0, 20, 60, 90, 120, 160, 180])
def test_width_is_wells_and_coppersmiths(rake):
    """The engine parts the styles at 45 degrees, and Kaklamanos et al. at 30. These rakes are of one style in both."""
    from openquake.hazardlib.source.rupture import _width_length

    np.testing.assert_allclose(relations.width(MAGS, np.full(5, rake)), _width_length(MAGS, rake)[0])


def test_area_is_wells_and_coppersmiths():
    from openquake.hazardlib.scalerel.wc1994 import WC1994

    for rake in range(-180, 181, 5):
        np.testing.assert_allclose(relations.area(MAGS, rake), WC1994().get_median_area(MAGS, rake))


def test_dip_and_ztor_are_those_of_kaklamanos_et_al():
    """As `dip.calc` and `Ztor.calc` give them, in the authors' R package nga."""
    rakes = np.array([-180, -151, -150, -90, -30, -29, 0, 29, 30, 90, 150, 151, 180])
    assert relations.dip(rakes).tolist() == [90, 90, 50, 50, 50, 90, 90, 90, 40, 40, 40, 90, 90]
    assert relations.ztor(np.array([10, 10, 5]), np.array(10), np.array([90, 30, 90])) == pytest.approx([4, 7, 0])


def test_rotd100_over_rotd50_is_boore_and_kishidas():
    """OpenQuake has no copy. These are the corners of their equation, and it is level beyond the first and last."""
    published = {0.01: 1.188, 0.12: 1.188, 0.41: 1.225, 3.14: 1.241, 10: 1.287, 15: 1.287}
    for period, ratio in published.items():
        rotd100, rotd50 = (ratio_to_geometric_mean(own, sa(period)) for own in ("RotD100", "RotD50"))
        assert rotd100 / rotd50 == pytest.approx(ratio)
