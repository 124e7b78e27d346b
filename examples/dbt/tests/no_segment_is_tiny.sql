select cluster, size
from {{ ref('segment_centers') }}
qualify size < 0.05 * sum(size) over ()
