-- A closed period: a full refresh fits the same rows, so a segment keeps its number.
{{ config(materialized='ephemeral') }}

select *
from {{ ref('customers') }}
where joined_on < date '2025-07-01'
