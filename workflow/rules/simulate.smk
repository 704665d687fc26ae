rule prepare:
    input:
        spec=spec("tiles"),
    output:
        ORDERS,
    log:
        f"{LOGS}/prepare_{{part}}.log",
    priority: 3
    conda:
        "../envs/shell.yaml"
    resources:
        mem_mb=megabytes("prepare"),
        runtime=minutes("prepare"),
    params:
        tiles=prepared_tiles,
    message:
        "{wildcards.study}: deriving theory and kernels, part {wildcards.part}"
    shell:
        job("prepare {input.spec:q} {params.tiles} {output:q}")


rule simulate:
    input:
        spec=spec("tiles"),
        orders=orders_of_tile,
    output:
        TILE,
    log:
        f"{LOGS}/simulate_{{part}}.log",
    priority: 2
    conda:
        "../envs/shell.yaml"
    resources:
        mem_mb=megabytes("simulate"),
        runtime=minutes("simulate"),
    message:
        "{wildcards.study}: simulating tile {wildcards.part}"
    shell:
        job("simulate {input.spec:q} {wildcards.part} {output:q} {input.orders:q}")


rule aggregate:
    input:
        spec=spec("summary"),
        tiles=parts("simulate", TILE),
    output:
        SUMMARY,
    log:
        f"{LOGS}/aggregate.log",
    priority: 3
    conda:
        "../envs/shell.yaml"
    resources:
        mem_mb=megabytes("aggregate"),
        runtime=minutes("aggregate"),
    message:
        "{wildcards.study}: joining the tiles"
    shell:
        job("aggregate {input.spec:q} {output:q}")


rule scenarios:
    input:
        spec=spec("scenarios"),
    output:
        report(
            directory(f"{STUDY}/scenarios"),
            patterns=["{name}.png"],
            category="{study}",
            subcategory="Scenarios",
        ),
    log:
        f"{LOGS}/scenarios.log",
    conda:
        "../envs/shell.yaml"
    resources:
        mem_mb=megabytes("scenarios"),
        runtime=minutes("scenarios"),
    message:
        "{wildcards.study}: simulating and drawing its scenarios"
    shell:
        job("scenarios {input.spec:q} {output:q}")
