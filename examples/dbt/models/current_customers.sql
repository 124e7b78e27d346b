{{ config(materialized='ephemeral') }}

select *
from {{ ref('customers') }}
where joined_on <= date '{{ var("as_of") }}'
