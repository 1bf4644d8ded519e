"""How far apart colours look, also to people who lack one kind of cone."""

import numpy as np
from plotly.colors import hex_to_rgb

# On linear RGB, at full severity: Machado, Oliveira and Fernandes (2009).
EYES = {
    "normal": np.eye(3),
    "protan": [[0.152286, 1.052583, -0.204868], [0.114503, 0.786281, 0.099216], [-0.003882, -0.048116, 1.051998]],
    "deutan": [[0.367322, 0.860646, -0.227968], [0.280085, 0.672501, 0.047413], [-0.011820, 0.042940, 0.968881]],
    "tritan": [[1.255528, -0.076749, -0.178779], [-0.078411, 0.930809, 0.147602], [0.004733, 0.691367, 0.303900]],
}
_XYZ = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])


def lab(colours, eye="normal"):
    """CIELAB, (N, 3)."""
    rgb = np.array([hex_to_rgb(own) for own in colours]) / 255
    linear = np.where(rgb <= 0.04045, rgb / 12.92, ((rgb + 0.055) / 1.055) ** 2.4)
    xyz = np.clip(linear @ np.transpose(EYES[eye]), 0, 1) @ _XYZ.T / _XYZ.sum(axis=1)
    x, y, z = np.where(xyz > 0.008856, np.cbrt(xyz), 7.787 * xyz + 16 / 116).T
    return np.column_stack([116 * y - 16, 500 * (x - y), 200 * (y - z)])


def ciede2000(first, second):
    (l1, a1, b1), (l2, a2, b2) = np.moveaxis(first, -1, 0), np.moveaxis(second, -1, 0)

    def vivid(chroma):
        return np.sqrt(chroma**7 / (chroma**7 + 25.0**7))

    stretch = 1.5 - vivid((np.hypot(a1, b1) + np.hypot(a2, b2)) / 2) / 2
    one, two = a1 * stretch + 1j * b1, a2 * stretch + 1j * b2
    turn, chroma, grey = np.angle(two * one.conj()), (abs(one) + abs(two)) / 2, ((l1 + l2) / 2 - 50) ** 2
    hue = (np.angle(one) + turn / 2) % (2 * np.pi)
    waves = ((-0.17, 1, -30), (0.24, 2, 0), (0.32, 3, 6), (-0.2, 4, -63))
    t = 1 + sum(size * np.cos(times * hue + np.radians(shift)) for size, times, shift in waves)
    dl = (l2 - l1) / (1 + 0.015 * grey / np.sqrt(20 + grey))
    dc = (abs(two) - abs(one)) / (1 + 0.045 * chroma)
    dh = 2 * np.sqrt(abs(one * two)) * np.sin(turn / 2) / (1 + 0.015 * chroma * t)
    blue = -2 * vivid(chroma) * np.sin(np.radians(60) * np.exp(-(((np.degrees(hue) - 275) / 25) ** 2)))
    return np.sqrt(dl**2 + dc**2 + dh**2 + blue * dc * dh)


def closest(colours, eye):
    """The distance between the two that look most alike."""
    seen = lab(colours, eye)
    return ciede2000(seen[:, None], seen[None])[np.triu_indices(len(seen), 1)].min()
