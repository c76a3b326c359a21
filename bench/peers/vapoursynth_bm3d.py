"""Runs the CPU plug-in of VapourSynth-BM3DCUDA, at the path in $BM3D_PLUGIN, on one thread.

Usage: vapoursynth_bm3d.py <folder>. The folder holds shapes.npy, the samples of all the images in samples.npy, and
settings.npy: sigma, the number of passes, the step and the range. The results go to result.npy, and the processor
time of the filter alone to standard output.
"""
import os
import sys
import time
from pathlib import Path

import numpy as np
import vapoursynth as vs

folder = Path(sys.argv[1])
shapes, samples, settings = (np.load(folder / f"{name}.npy") for name in ("shapes", "samples", "settings"))
sigma, (passes, step, reach) = float(settings[0]), map(int, settings[1:])
core = vs.core
core.num_threads = 1
core.std.LoadPlugin(os.environ["BM3D_PLUGIN"])
OPPONENT = np.array([[1, 1, 1], [1, 0, -1], [1, -2, 1]]) / np.sqrt([[3], [2], [6]])


def denoise(image):
    height, width, channels = image.shape
    basis = OPPONENT if channels == 3 else np.eye(1)
    planes = (image @ basis.T / 255).astype(np.float32)
    blank = core.std.BlankClip(width=width, height=height, length=1, format=vs.YUV444PS if channels == 3 else vs.GRAYS)
    frame = blank.get_frame(0).copy()
    for plane in range(channels):
        np.asarray(frame[plane])[:] = planes[..., plane]
    clip = core.std.ModifyFrame(blank, blank, lambda n, f: frame)
    options = {"sigma": [sigma] * channels, "block_step": step, "bm_range": reach, "chroma": channels == 3}
    result = core.bm3dcpu.BM3D(clip, **options)
    if passes == 2:
        result = core.bm3dcpu.BM3D(clip, ref=result, **options)
    start = time.process_time()
    out = result.get_frame(0)
    seconds = time.process_time() - start
    return 255 * np.stack([np.asarray(out[plane]) for plane in range(channels)], -1) @ basis, seconds


shapes = shapes.astype(int)
images = [part.reshape(shape) for part, shape in zip(np.split(samples, np.cumsum(shapes.prod(1))), shapes)]
denoise(images[0])
results, times = zip(*map(denoise, images))
np.save(folder / "result.npy", np.concatenate([result.ravel() for result in results]))
print(sum(times))
