"""Generate headers in many wordings and languages, with decoys, over one record and one target."""

# ruff: noqa: RUF001, E501
import random
from dataclasses import dataclass

import numpy as np

from tests.support import G

STEP = 0.005
MOTION = np.round(0.2 * np.sin(np.arange(40) / 1.3) * np.sin(np.pi * np.arange(40) / 40), 5)
PERIODS, PSA = np.array([0, 0.1, 0.5, 1, 2, 4]), np.array([0.4, 1, 1, 0.5, 0.25, 0.0625])

UNITS = {  # in g, by their spellings
    1: ["g", "G", "g's"],
    1 / G: ["m/s2", "m/s^2", "m/s²", "m/s/s", "M/SEC/SEC", "m/sec2", "m s-2", "m·s⁻²", "m/s**2", "ms^-2"],
    0.01 / G: ["cm/s2", "gal", "Gal", "cm/sec/sec", "CM/SEC2", "cm/s²", "gals", "cm/sec^2"],
    0.001 / G: ["mm/s2", "mm/s/s", "0.1 gal", "10^-3 m/s2"],
    0.0254 / G: ["in/s2", "in/sec^2", "inch/s2"],
    0.3048 / G: ["ft/s2", "ft/sec/sec"],
    0.1: ["g/10", "G/10", "tenths of g"],
    0.01: ["%g", "% of g", "percent of g"],
    0.001: ["mg", "milli-g", "10^-3 g", "g/1000", "x10⁻³ g"],
}
UNIT_DECLARATIONS = [
    "Units: {u}",
    "UNITS = {u}",
    "Unit of acceleration: {u}",
    "The units are ({u})",
    "Acceleration in {u}",
    "Accelerations are given in {u}.",
    "All values in {u}",
    "Data in units of {u}",
    "acceleration [{u}]",
    "Units: {u} (g = 9.81 m/s2)",
    "Units: {u} (originally {v})",
    "Converted from {v} to {u}",
    "Original units: {v}; units here: {u}",
    "Units: time in s, acceleration in {u}",
    "Acceleration in {u}, not {v}",
    "Units,{u}",
]
UNIT_DECOYS = [
    "g = 9.81 m/s2",
    "1 g = 981 cm/s2",
    "Note: 1 gal = 1 cm/s2",
    "Original units: {v}",
    "The source file was in {v}",
    "Converted from {v}",
    "Sensor full scale: 2 g",
    "Trigger level 5 gal",
    "Instrument units: {v}",
    "Vs30 = 360 m/s",
    "Acceleration of gravity: 9.80665 m/s^2",
    "Prepared by G. Rossi, e.g. for site G",
    "To convert {v} to {w}, use the usual factor",
    "The figure in the report is plotted in {v}",
    "Design level 0.35 g, zone 4",
    "Noise (mg): 0.3",
]
STEP_DECLARATIONS = [
    "dt = 0.005",
    "DT= .0050 SEC",
    "Time step: 0.005 s",
    "Time step (ms): 5",
    "time_step = 5 ms",
    "Time increment 5 milliseconds",
    "dt = 1/200 s",
    "Δt = 5e-3 s",
    "Sampling interval (sec) : 0.005",
    "Sampling rate: 200 Hz",
    "SampleRate(Hz): 200",
    "200 samples per second",
    "Sampled at 200 sps",
    "40 points equally spaced at 0.005 sec",
    "Values at 0.005 s intervals",
    "Resampled from 50 Hz to 200 Hz",
    "Resampled from 0.02 s to 0.005 s",
    "Time step changed from 0.01 to 0.005 s",
    "dt = 0.005 s (original 0.02 s)",
    "NPTS, DT: 40, 0.005",
    "fs = 0.2 kHz",
]
STEP_DECOYS = [
    "Original time step 0.02 s",
    "The original sampling rate was 100 Hz",
    "Number of time steps: 40",
    "Low-pass filter at 25 Hz",
    "Duration 0.2 s",
    "Time of peak 0.1 s",
    "Recorded 1999-09-21 01:47:12",
    "Analysis time step 0.001 s",
    "Frequency step 0.01 Hz",
    "Recurrence interval 475 years",
    "Step 2: baseline corrected",
    "Sensor natural frequency 50 Hz, damping 0.7",
]
DAMPING_DECLARATIONS = [
    "{p}% damping",
    "{p}%-damped spectrum",
    "{p} percent of critical damping",
    "Damping: {p}%",
    "Damping of {p} %",
    "Damping (%): {p}",
    "Damping [%],{p}",
    "Damping ratio = {r}",
    "Damping (ratio): {r}",
    "Damping value = {p}%",
    "The damping ratio is {p}%",
    "xi={p}%",
    "ζ = {r}",
    "β={p}%",
    "h={r}",
    "D = {p}%",
    "Converted from 10% damping to {p}% damping",
    "Spectrum for {p}% damping, 2% in 50 years",
]
DAMPING_DECOYS = [
    "10% probability of exceedance in 50 years",
    "84% fractile",
    "Soil damping 15%",
    "Scaled from the 20% damped spectrum",
    "Damping correction factor: 1.2",
    "Lower bound β = 0.2",
    "Height h = 12 m",
    "Return period 475 years",
    "Original damping: 10%",
]
TITLES = ["Invented Valley earthquake, 1999", "Project 12-B, revision 3", "Station 14, M 6.5 at 12 km", "-" * 30]


@dataclass(frozen=True)
class Language:
    encoding: str
    unit: str
    step: str
    damping: str
    period: str
    frequency: str
    acceleration: str
    metres: str
    """Its spelling of m/s2."""


LANGUAGES = [
    Language("gbk", "单位：{u}", "时间间隔：0.005秒", "阻尼比 {r}", "周期(秒)", "频率(Hz)", "加速度", "米/秒2"),
    Language("cp932", "単位：{u}", "時間刻み＝0.005秒", "減衰定数 h={p}％", "周期（ｓ）", "振動数（Ｈｚ）", "加速度", "ｍ／ｓ２"),
    Language("cp1254", "Birim: {u}", "Zaman adımı: 0,005 sn", "Sönüm oranı %{p}", "Periyot (sn)", "Frekans", "İvme", "m/sn²"),
    Language("cp1252", "Unidades: {u}", "Tasa de muestreo: 200 muestras/seg", "{p}% de amortiguamiento", "Período (seg)", "Frecuencia", "Aceleración", "m/seg2"),
    Language("cp1252", "Unità di misura: {u}", "Passo temporale 0,005 s", "Smorzamento {p}%", "Periodo [s]", "Frequenza", "Accelerazione", "m/s²"),
    Language("cp1252", "Unités : {u}", "Pas de temps : 0,005 s", "Amortissement {p} %", "Période (s)", "Fréquence", "Accélération", "m.s-2"),
    Language("cp1252", "Einheit: {u}", "Zeitschritt = 0,005 Sek.", "Dämpfung {p}%", "Periode [s]", "Frequenz", "Beschleunigung", "m/s²"),
    Language("cp1251", "Единицы: {u}", "Шаг по времени: 0,005 с", "Демпфирование {p}%", "Период, с", "Частота, Гц", "Ускорение", "м/с2"),
]  # fmt: skip


@dataclass(frozen=True)
class Case:
    content: bytes
    declares_all: bool
    damping: float = 0.05


class _Writer:
    def __init__(self, seed):
        self.chance = random.Random(seed)
        self.language = self.chance.choice(LANGUAGES) if self.chance.random() < 0.3 else None
        self.size, *others = self.chance.sample(list(UNITS), 3)
        self.words = dict(zip("uvw", (self.chance.choice(UNITS[size]) for size in (self.size, *others)), strict=True))
        if self.language and self.chance.random() < 0.5:
            self.size, self.words = 1 / G, {"u": self.language.metres, "v": "gal", "w": "g"}
        self.lines = self.chance.sample(TITLES, self.chance.randint(0, 2))
        self.declares_all = True

    def declare(self, wordings, foreign):
        self.lines.append(getattr(self.language, foreign) if self.language else self.chance.choice(wordings))

    def spoil(self, wordings, **others):
        """Now and then, add a second declaration that conflicts with the first."""
        if self.chance.random() < 0.05:
            self.lines.append(self.chance.choice(wordings).format(**others))
            self.declares_all = False

    def omits(self):
        self.declares_all &= not (is_omitted := self.chance.random() < 0.05)
        return is_omitted

    def file(self, decoys, headings, *columns):
        self.lines += self.chance.sample(decoys, self.chance.randint(0, 4))
        self.chance.shuffle(self.lines)
        mark, separator = self.chance.choice(["", "", "# ", "% ", "$"]), self.chance.choice(";\t")
        lines = [mark + line for line in self.lines] + [separator.join(headings)] * bool(headings)
        rows = [separator.join(f"{value:.8g}" for value in row) for row in zip(*columns, strict=True)]
        text = self.chance.choice(["\n", "\r\n"]).join([*lines, *rows, ""]).format(**self.words)
        try:
            return text.encode(self.language.encoding if self.language else self.chance.choice(["utf-8", "utf-16"]))
        except UnicodeEncodeError:
            return text.encode()


def record_case(seed):
    """`MOTION` at `STEP`."""
    writer = _Writer(seed)
    chance, language = writer.chance, writer.language
    is_timed, is_headed = chance.random() < 0.3, chance.random() < 0.3
    if not is_timed and not writer.omits():
        writer.declare(STEP_DECLARATIONS, "step")
        writer.spoil(["dt = 0.02 s", "Sampling rate: 100 Hz"])
    if not is_headed and not writer.omits():
        writer.declare(UNIT_DECLARATIONS, "unit")
        writer.spoil(UNIT_DECLARATIONS[:5], u=writer.words["w"])
    if chance.random() < 0.3:
        writer.lines.append(
            chance.choice([f"PGA = {abs(MOTION).max():.3f} g", f"Max (gal): {abs(MOTION).max() * 981:.1f}"])
        )
    name = language.acceleration if language else chance.choice(["Acceleration", "Acc", "a", "NS"])
    headings = [*["Time (s)"] * is_timed, name + chance.choice([" ({u})", "[{u}]"])] * is_headed
    columns = [np.arange(len(MOTION)) * STEP] * is_timed + [MOTION / writer.size]
    return Case(writer.file(UNIT_DECOYS + STEP_DECOYS, headings, *columns), writer.declares_all)


def target_case(seed):
    """`PSA` at `PERIODS`, bar the first if it is against frequency."""
    writer = _Writer(seed)
    chance, language = writer.chance, writer.language
    percent = chance.choice([2, 3, 5, 7])
    writer.words |= {"p": percent, "r": percent / 100}
    writer.declare(DAMPING_DECLARATIONS, "damping")
    writer.spoil(DAMPING_DECLARATIONS[:11], p=4, r=0.04)
    name = (
        language.acceleration if language else chance.choice(["Sa", "PSA", "Spectral acceleration", "Se(T)", "Sa(T)"])
    )
    if chance.random() < 0.6:
        name += chance.choice([" ({u})", " [{u}]", " ({u}) (g = 9.81 m/s2)"])
    else:
        writer.declare(UNIT_DECLARATIONS, "unit")
    writer.spoil(UNIT_DECLARATIONS[:5], u=writer.words["w"])
    if chance.random() < 0.3:
        axis = language.frequency if language else chance.choice(["Frequency (Hz)", "f [Hz]", "Freq", "f = 1/T (Hz)"])
        columns = 1 / PERIODS[1:], PSA[1:] / writer.size
    else:
        axis = language.period if language else chance.choice(["Period (s)", "T [sec]", "T", "Period T = 1/f (s)"])
        columns = PERIODS, PSA / writer.size
    return Case(writer.file(UNIT_DECOYS + DAMPING_DECOYS, [axis, name], *columns), writer.declares_all, percent / 100)
