"""Trying a receiver on a grid of light before a run relies on it."""

import traceback
from collections.abc import Callable
from pathlib import Path

import numpy as np

from models.common.arrays import Floats, Mask, frozen
from models.common.errors import InputError
from models.receivers.base import Light, Receiver
from models.receivers.response import Response

# Steps of 5 dB, kept off round numbers, where a formula may have a kink.
_POWERS_W = 0.37 * np.logspace(-12, 0, 25)
_CROWDS = np.array([0.0, 1.0, 7.0, 150.0])
_RISE = 1.25
_ROUND_OFF = 1e-9
_NEGLIGIBLE = 1e-11  # A formula such as 1 − exp(−x) has no digits left at an SNIR this small.
_SUMS = ("own", "others", "others_squared")


def check_receiver(receiver: Receiver, install: Callable[[], Response]) -> None:
    """Raise an InputError if the receiver is faulty.

    `install` builds its Response, and may refuse the code or optics.
    """
    name = type(receiver).__name__
    try:
        with np.errstate(all="ignore"):
            response = install()
            snir = _check_snir(response)
            _check_derivatives(response, snir)
            _check_link(response)
    except InputError as error:
        raise InputError(f"receiver {name}: {error}") from error
    except (Exception, SystemExit) as error:
        raise InputError(f"receiver {name}: it raised {_described(error)}") from error


def check_follows_the_code(plain: Response, stretched: Response) -> None:
    """Raise an InputError if the receiver's SNIR ignores the length of the codewords."""
    with np.errstate(all="ignore"):
        before, after = (each.receiver.snir(_light(each)) for each in (plain, stretched))
    if np.array_equal(before, after):
        raise InputError(
            f"the receiver {type(plain.receiver).__name__} gives the same SNIR for longer codewords; "
            "let its formula take the length from light.code.length"
        )


def _light(response: Response, own: float = 1.0, other: float = 1.0, others: float = 1.0) -> Light:
    """A grid of test cases: every own power, beside every number of equal interferers at every power.

    The arguments multiply the ONU's own power, that of one interferer, and those of all interferers.
    """
    mine, each, crowd = np.meshgrid(_POWERS_W, _POWERS_W, _CROWDS)
    first, rest, each = np.minimum(crowd, 1.0), np.maximum(crowd - 1, 0.0), each * others
    sums = mine * own, (first * other + rest) * each, (first * other**2 + rest) * each**2
    light = response.light(*sums)
    for name in _SUMS:
        frozen(getattr(light, name))
    return light


def _snir(response: Response, light: Light) -> Floats:
    snir = _array("snir", response.receiver.snir(light), light.own.shape)
    _require(~np.isnan(snir), light, "snir returned NaN")
    _require(np.isfinite(snir), light, "snir returned infinity")
    drowned = light.own < 1e-6 * (light.others + light.noise)
    _require(
        (snir > 0) | (drowned & (snir == 0)),
        light,
        "snir must be linear and above 0 (a ratio, not in dB), but it returned 0 or less",
    )
    return snir


def _check_snir(response: Response) -> Floats:
    """Check Yates's conditions in their weak form, which lets an SNIR saturate or ignore the other ONUs."""
    light = _light(response)
    snir = _snir(response, light)
    low, high = snir * (1 - _ROUND_OFF) - _NEGLIGIBLE, snir * (1 + _ROUND_OFF) + _NEGLIGIBLE
    broken = "it breaks Yates's conditions: the SNIR"
    _require(_snir(response, _light(response, own=_RISE)) >= low, light, f"{broken} falls as an ONU's own power rises")
    for risen in (_light(response, other=_RISE), _light(response, others=_RISE)):
        _require(_snir(response, risen) <= high, light, f"{broken} rises with another ONU's power")
    scaled = _snir(response, _light(response, own=_RISE, others=_RISE))
    _require(scaled >= low, light, f"{broken} falls when all powers rise together")
    if (snir[:, -1] <= high[:, 0]).all():
        raise InputError(f"{broken} does not depend on an ONU's own power")
    some = (each.ravel()[::97] for each in (light.own, light.others, light.others_squared))
    if not np.allclose(_snir(response, response.light(*some)), snir.ravel()[::97], rtol=_ROUND_OFF, atol=0):
        raise InputError(
            "snir gave different results for the same light; it must work elementwise, with no state and no random "
            "draws"
        )
    return snir


def _check_derivatives(response: Response, snir: Floats) -> None:
    """Compare the derivatives with finite differences, on log-log axes. A few may differ, as they would at a kink."""
    light = _light(response)
    given = response.receiver.derivatives(light)
    if not isinstance(given, tuple | list) or len(given) != len(_SUMS):
        raise InputError(f"derivatives must return three arrays, with respect to {', '.join(_SUMS)}")
    for name, value, numerical in zip(_SUMS, given, Receiver.derivatives(response.receiver, light), strict=True):
        derivative = _array("derivatives", np.full(snir.shape, value) if np.isscalar(value) else value, snir.shape)
        size = np.where(snir > 1e-3, getattr(light, name) / snir, 0.0)
        error = np.where(size > 0, np.abs(derivative - numerical) * size, 0.0)
        close = (size == 0) | (error <= 1e-5 + 1e-3 * np.abs(numerical) * size)
        if close.mean() < 0.995 or not np.isfinite(error).all():
            _require(
                close,
                light,
                f"derivatives disagrees with snir about the slope with respect to {name}; "
                "correct the method, or remove it to use finite differences",
            )


def _check_link(response: Response) -> None:
    """Check that the BER and the bit rate are in range over a wide span of SNIR."""
    for snir in (frozen(np.logspace(-6, 9, 16)), frozen(np.logspace(-6, 9, 16).reshape(8, 2))):
        ber = _array("ber", response.receiver.ber(snir), snir.shape)
        rate = _array("rate", response.receiver.rate(snir, response.code, response.optics), snir.shape)
        for good, complaint in (
            ((ber >= 0) & (ber <= 1), "ber must be from 0 to 1"),
            ((rate >= 0) & (rate < np.inf), "rate must be finite and not negative"),
        ):
            if not good.all():
                raise InputError(f"{complaint}, but is not at an SNIR of {snir[~good][0]:g}")


def _array(method: str, returned: object, shape: tuple[int, ...]) -> Floats:
    if not isinstance(returned, np.ndarray):
        raise InputError(f"{method} returned {type(returned).__name__}, not an array of the shape it was given")
    if returned.shape != shape:
        raise InputError(f"{method} returned shape {returned.shape} for shape {shape}; it must work elementwise")
    if returned.dtype != np.float64:
        raise InputError(f"{method} returned an array of {returned.dtype}, not of float64")
    return returned


def _require(good: Mask, light: Light, complaint: str) -> None:
    if not good.all():
        where = ", ".join(f"{name} = {getattr(light, name)[~good][0]:.3g}" for name in _SUMS)
        raise InputError(f"{complaint} (at {where})")


def _described(error: BaseException) -> str:
    """The error's type and message, with the place in the user's own code that led to it."""
    frames = traceback.extract_tb(error.__traceback__)
    outside = (frame for frame in frames if Path(frame.filename).parent != Path(__file__).parent)
    place = next((f" ({frame.filename}, line {frame.lineno})" for frame in outside), "")
    return f"{type(error).__name__}: {' '.join(str(error).split())[:300]}{place}"
