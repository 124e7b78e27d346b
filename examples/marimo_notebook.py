"""k-means in a marimo notebook. Open it with `marimo edit examples/marimo_notebook.py`."""

import marimo

app = marimo.App()


@app.cell
def _():
    import duckdb_kmeans
    import marimo as mo

    con = duckdb_kmeans.connect()
    return con, duckdb_kmeans, mo


@app.cell
def _(con, mo):
    mo.sql(
        """
        CREATE OR REPLACE TABLE customers AS
        SELECT
            i AS customer_id,
            [10, 36, 12][i % 3 + 1] + hash(i) % 7 AS visits,
            [40, 50, 150][i % 3 + 1] + hash(-i) % 23 AS basket
        FROM range(900) r(i)
        """,
        engine=con,
    )


@app.cell
def _(con, customers, mo):
    # marimo cannot see a table's name inside quotes. The CTE tells it which cell must run first.
    model = mo.sql(
        """
        WITH shoppers AS (FROM customers)
        FROM kmeans_fit('shoppers', k := 'auto', scale := 'standard', name := 'customers')
        """,
        engine=con,
    )
    return (model,)


@app.cell
def _(con, mo, model):
    name = model["name"][0]
    labelled = mo.sql(f"FROM kmeans_predict('customers', model := '{name}')", engine=con)
    return labelled, name


@app.cell
def _(con, duckdb_kmeans, name):
    duckdb_kmeans.report(con, "customers", model=name)


if __name__ == "__main__":
    app.run()
