-- Warnings name skipped rows, a fit that did not converge, and a feature that drowns the others.
select unnest(warnings) as warning
from {{ ref('segments') }}
