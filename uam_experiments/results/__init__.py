"""The folder that a sweep writes.

**`episodes.csv`** (format 2) has a row an episode, in UTF-8: `scenario`, `protocol`, `policy`, `aircraft_per_route`,
`non_compliant`, each varied setting, `seed`, the measures, and `format`, which shows that the row is whole.
`aircraft_per_route` is empty where no route follows that setting. A name that a spreadsheet would run as a formula, or
that starts with `'`, has a `'` put before it. Saved again, the file may have any separator, decimal mark, encoding or
order of rows and columns. Added columns are ignored, with a warning. A missing column, or a cell that could mean two
things, is an error.

**`settings.json`** describes every row:

- `format`: 2, for both files. Format 1 opens too: it has no `measures`, `varied`, parts or `left_out`, and no `format`
  column.
- `versions`: of uam-env, Numba, NumPy, Shapely and Python, and `source`, a digest of the simulator's and the protocols'
  code.
- `seeds`: `{"first": 0, "count": 100}`, or a list. `max_cycles`: as given, or null.
- `measures`: those that the rows hold. A folder is read by this list, whatever measures the reader's release has.
- `cells`: for each, `scenario`, `protocol`, `policy`, `varied`, `protocol_defaults`, the names of its `observation`,
  `action` and `measures`, and digests of the files behind names: `protocol_digest`, `policy_digest` (with any
  `VecNormalize` statistics), `policy_module_digest` and `digests`. A name that ends in `(...)` was an object that no
  name makes again.
- `left_out`: the labels of each `cell` that its protocol refused, and the `reason`.
- `scenarios`: each in full, with every default filled in. The files that they came from are not needed again.

A cell's `scenario` is an index into `scenarios`. With a network an episode it has the cell's labels, and the indices
that were `listed`, or a function's `settings` and the indices `drawn` for its first 200 seeds. In the rows,
`aircraft_per_route` is then empty unless all share it, and `non_compliant` is their mean; a function is judged by seeds
0 to 3.

**`vertiports.jsonl`** has a line of JSON an episode: its `format`, 1; its `row` in the finished `episodes.csv`, from 0;
and the use of its `vertiports` by name, with `"inf"` and `"nan"` as text.
"""

from uam_experiments.results.reading import Results, load_results

__all__ = ["Results", "load_results"]
