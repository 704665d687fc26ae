FIGURES = ["phase_diagram", "growth_rate", "endemic_level", "extinction_time", "sensitivity"]


rule figures:
    input:
        spec=spec("figures"),
        summary=SUMMARY,
        boundary=rules.boundary.output,
        findings=rules.claims.output.findings,
        sensitivity=rules.sensitivity.output,
    output:
        [in_report(f"{STUDY}/{name}.png", "Figures") for name in FIGURES],
        [f"{STUDY}/{name}.pdf" for name in FIGURES],
        index=f"{STUDY}/figures.json",
    log:
        f"{LOGS}/figures.log",
    conda:
        "../envs/shell.yaml"
    resources:
        mem_mb=megabytes("figures"),
        runtime=minutes("figures"),
    message:
        "{wildcards.study}: drawing the diagrams"
    shell:
        job("figures {input.spec:q} {output.index:q}")


rule counterexamples:
    input:
        theorems=rules.theorems.output.rows,
        specs=whole_specs(),
    output:
        f"{RESULTS}/.counterexamples.json",
    log:
        f"{RESULTS}/logs/counterexamples.log",
    priority: 1
    conda:
        "../envs/shell.yaml"
    resources:
        mem_mb=lambda wildcards, attempt: plans.megabytes(
            max(plan["megabytes"]["search"] for plan in RUN.studies.values()), attempt
        ),
        runtime=lambda wildcards, attempt: plans.minutes(60 * len(RUN.studies), attempt),
    message:
        "drawing the counterexamples"
    shell:
        job("counterexamples {output:q} {input.theorems:q} {input.specs:q}")


rule report_page:
    input:
        expand(rules.figures.output, study=RUN.studies),
        expand(rules.aggregate.output, study=RUN.studies),
        expand(rules.boundary.output, study=RUN.studies),
        expand(rules.claims.output, study=RUN.studies),
        expand(rules.sensitivity.output, study=RUN.studies),
        expand(rules.scenarios.output, study=studies_with_scenarios()),
        rules.theorems.output.table,
        rules.counterexamples.output if RUN.studies else [],
        rules.fits.input,
        theorems=rules.theorems.output.rows,
        specs=whole_specs() + fit_specs(),
    output:
        report(f"{RESULTS}/index.html", category="Report"),
    log:
        f"{RESULTS}/logs/report.log",
    localrule: True
    conda:
        "../envs/shell.yaml"
    message:
        "writing the report, {output}"
    shell:
        job("report {output:q} {input.theorems:q} {input.specs:q}")
