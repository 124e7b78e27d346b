{{ config(materialized='view', alias='select') }}

select * from {{ source('raw', 'points') }}
