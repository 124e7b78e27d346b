{{ config(materialized='incremental') }}

with arrivals as (
  select *
  from {{ ref('current_customers') }}
  {% if is_incremental() %}
  where customer_id not in (select customer_id from {{ this }})
  {% endif %}
)

select customer_id, segment, date '{{ var("as_of") }}' as labelled_on
from ({{ duckdb_kmeans.kmeans_predict('arrivals', ref('segments'), prediction_col='segment') }})
