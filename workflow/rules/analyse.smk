rule refine:
    input:
        spec=spec("lines"),
        summary=SUMMARY,
    output:
        CROSSINGS,
    log:
        f"{LOGS}/refine_{{part}}.log",
    priority: 1
    conda:
        "../envs/shell.yaml"
    resources:
        mem_mb=megabytes("refine"),
        runtime=minutes("refine"),
    message:
        "{wildcards.study}: refining the boundaries, part {wildcards.part}"
    shell:
        job("refine {input.spec:q} {wildcards.part} {input.summary:q} {output:q}")


rule boundary:
    input:
        spec=spec("lines"),
        crossings=parts("refine", CROSSINGS),
        summary=SUMMARY,  # so that a study with no lines loses an earlier one's table
    output:
        in_report(f"{STUDY}/boundary.csv", "Tables"),
    log:
        f"{LOGS}/boundary.log",
    localrule: True
    conda:
        "../envs/shell.yaml"
    message:
        "{wildcards.study}: listing the boundaries"
    shell:
        job("boundary {input.spec:q} {output:q}")


rule claims:
    input:
        spec=spec("claims"),
        summary=SUMMARY,
    output:
        table=in_report(f"{STUDY}/claims.csv", "Tables"),
        findings=f"{STUDY}/findings.json",
    log:
        f"{LOGS}/claims.log",
    priority: 1
    conda:
        "../envs/shell.yaml"
    resources:
        mem_mb=megabytes("claims"),
        runtime=minutes("claims"),
    message:
        "{wildcards.study}: judging the claims"
    shell:
        job("claims {input.spec:q} {input.summary:q} {output.table:q} {output.findings:q}")


rule search:
    input:
        specs=lambda wildcards: local(plan_of(wildcards)["specs"]),
    output:
        f"{SEARCHES}/{{model}}.json",
    log:
        f"{RESULTS}/logs/search_{{model}}.log",
    priority: 3
    conda:
        "../envs/shell.yaml"
    resources:
        mem_mb=megabytes("search"),
        runtime=minutes("search"),
    message:
        "{wildcards.model}: searching for counterexamples"
    shell:
        job("search {output:q} {input.specs:q}")


rule theorems:
    input:
        expand(rules.claims.output.findings, study=RUN.studies),
        specs=whole_specs(),
        searches=expand(rules.search.output, model=RUN.searches),
    output:
        table=report(f"{RESULTS}/theorems.csv", category="Report"),
        rows=f"{SEARCHES}/theorems.json",
    log:
        f"{RESULTS}/logs/theorems.log",
    localrule: True
    conda:
        "../envs/shell.yaml"
    message:
        "listing the theorems, {output.table}"
    shell:
        job("theorems {output.table:q} {output.rows:q} {input.specs:q} {input.searches:q}")


rule sensitivity:
    input:
        spec=spec("sensitivity"),
    output:
        table=in_report(f"{STUDY}/sensitivity.csv", "Tables"),
        indices=f"{STUDY}/sensitivity.json",
    log:
        f"{LOGS}/sensitivity.log",
    conda:
        "../envs/shell.yaml"
    resources:
        mem_mb=megabytes("sensitivity"),
        runtime=minutes("sensitivity"),
    message:
        "{wildcards.study}: finding each parameter's effect"
    shell:
        job("sensitivity {input.spec:q} {output.table:q}")


rule fit:
    input:
        spec=spec("fit"),
    output:
        result=f"{FIT}/fit.nc",
        table=report(f"{FIT}/fit.csv", category="Fits", subcategory="{fit}"),
        figure=report(f"{FIT}/fit.png", category="Fits", subcategory="{fit}"),
        pdf=f"{FIT}/fit.pdf",
        stamp=f"{FIT}/.stamp.json",
    log:
        f"{FIT}/fit.log",
    conda:
        "../envs/shell.yaml"
    resources:
        mem_mb=megabytes("fit"),
        runtime=minutes("fit"),
    message:
        "{wildcards.fit}: fitting the model to the data"
    shell:
        job("fit {input.spec:q} {output.result:q}")


rule fits:
    input:
        expand(rules.fit.output.result, fit=RUN.fits),
    localrule: True
