"""Makes results/gallery anew. Run it with `make results`."""

from pathlib import Path

import qpechem

GALLERY = Path(__file__).parent
EXAMPLES = GALLERY.parents[1] / "examples"

for name in ("h2", "h2o", "h6_stretched"):
    (GALLERY / f"{name}.png").write_bytes(qpechem.run(name).plot().png())
for job in sorted(EXAMPLES.glob("*.yaml")):
    (GALLERY / f"{job.stem}.png").write_bytes(qpechem.scan(job).plot().png())
