"""Draws crossing.gif. Run tools/build, then: PYTHONPATH=build/python /usr/bin/python3 docs/images/draw.py

It needs python3-pil.
"""
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFont

import cbfnet

Array = NDArray[np.float64]

ROBOTS, RADIUS, RATE, STEPS_A_FRAME = 12, 0.28, 50, 5
SIDE, HEAD, FINE, METRES = 400, 34, 3, 7.6  # A panel's pixels; it is drawn FINE times as large, and shrunk.
BLUE, PALE, RED, INK = "#2a6fb0", "#c5d9ec", "#d62f2f", "#222222"


def tracks_of(starts: Array) -> Array:
    """By frame and robot: x, y and heading, of two-wheeled robots that cross on Wi-Fi."""
    model = cbfnet.differential_drive(max_speed=1, max_accel=1.5, max_turn_rate=2.5, max_turn_accel=6)
    fleet = cbfnet.Fleet([cbfnet.Fleet.Robot(f"r{k}", model, RADIUS, at) for k, at in enumerate(starts)], rate=RATE)
    filters = cbfnet.SimulatedFleet(fleet, cbfnet.Faults(loss=0.1, min_delay_s=0.02, max_delay_s=0.06))
    states = np.c_[starts, np.arctan2(-starts[:, 1], -starts[:, 0]), np.zeros((len(starts), 2))]
    poses = []
    for _ in range(30 * RATE):
        poses.append(states[:, :3])
        states = np.array([model.advance(x, u, 1 / RATE) for x, u in zip(states, filters.steer(states, -starts))])
    return np.array(poses)[::STEPS_A_FRAME]


def panel(title: str, tracks: Array, goals: Array) -> Image.Image:
    """The last frame of the tracks. A robot is red once it has touched another."""
    image = Image.new("RGB", (FINE * SIDE, FINE * (SIDE + HEAD)), "white")
    draw, scale = ImageDraw.Draw(image), FINE * SIDE / METRES

    def pixel(point: Array) -> tuple[float, float]:
        return FINE * SIDE / 2 + scale * point[0], FINE * (HEAD + SIDE / 2) - scale * point[1]

    def square(centre: Array, half: float) -> list[tuple[float, float]]:
        return [pixel(centre[:2] + [-half, half]), pixel(centre[:2] + [half, -half])]

    apart = np.linalg.norm(tracks[:, :, None, :2] - tracks[:, None, :, :2], axis=-1).min(axis=0)
    for robot, goal in enumerate(goals):
        draw.line([pixel(pose) for pose in tracks[:, robot]], PALE, 2 * FINE)
        draw.ellipse(square(goal, 0.07), outline=INK, width=FINE)
    for pose, touched in zip(tracks[-1], (apart < 2 * RADIUS).sum(axis=1) > 1):
        draw.ellipse(square(pose, RADIUS), RED if touched else BLUE, "white", FINE)
        nose = pose[:2] + RADIUS * np.array([np.cos(pose[2]), np.sin(pose[2])])
        draw.line([pixel(pose), pixel(nose)], "white", 2 * FINE)
    draw.text((FINE * SIDE / 2, FINE * 20), title, INK, ImageFont.truetype("DejaVuSans.ttf", 15 * FINE), anchor="mm")
    return image.reduce(FINE)


def main() -> None:
    random = np.random.default_rng(0)
    angles = 2 * np.pi * (np.arange(ROBOTS) + random.uniform(-0.2, 0.2, ROBOTS)) / ROBOTS
    starts = random.uniform(2.7, 3.3, (ROBOTS, 1)) * np.c_[np.cos(angles), np.sin(angles)]
    alone, together = np.concatenate([tracks_of(at[None]) for at in starts], axis=1), tracks_of(starts)
    under_way = np.linalg.norm(together[..., :2] + starts, axis=-1).max(axis=1) > 0.1
    frames = []
    for end in range(1, int(np.flatnonzero(under_way)[-1]) + 3):
        frame = Image.new("RGB", (2 * SIDE, SIDE + HEAD))
        frame.paste(panel("Each robot as if alone (red: contact)", alone[:end], -starts))
        frame.paste(panel("With cbfnet, on lossy Wi-Fi", together[:end], -starts), (SIDE, 0))
        frames.append(frame)
    palette = frames[len(frames) // 2].quantize(16, Image.Quantize.FASTOCTREE)
    first, *rest = [frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames]
    first.save(Path(__file__).with_name("crossing.gif"), save_all=True, append_images=rest, loop=0,
               duration=[1000 * STEPS_A_FRAME // RATE] * len(rest) + [1500])


if __name__ == "__main__":
    main()
