"""Fills image.npy where mask.npy is set, in the given folder. Writes result.npy, and prints the processor time."""
import sys
import time
from pathlib import Path

import numpy as np
from skimage.restoration import inpaint_biharmonic

folder = Path(sys.argv[1])
image, mask = np.load(folder / "image.npy"), np.load(folder / "mask.npy")[..., 0] > 0
start = time.process_time()
result = inpaint_biharmonic(image, mask, channel_axis=-1)
print(time.process_time() - start)
np.save(folder / "result.npy", np.ascontiguousarray(result))
