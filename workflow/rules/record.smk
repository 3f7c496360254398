"""The committed record of the full scale: writing it, redrawing from it, and checking it."""


if targets.plan.from_record:

    rule unpack_record:
        """Each panel's tables, with no trial run."""
        localrule: True
        input:
            inputs_of(targets.record.unpack),
        output:
            targets.record.table_files(),
        params:
            settings=settings_of(targets.record.unpack),
        log:
            "logs/unpack_record.log",
        conda:
            ENVIRONMENT
        shell:
            command("unpack_record")

else:

    rule record:
        """`snakemake record --config scale=full`"""
        localrule: True
        input:
            inputs_of(targets.record.write),
        output:
            targets.record.files,
        params:
            settings=settings_of(targets.record.write),
        log:
            "logs/record.log",
        conda:
            ENVIRONMENT
        shell:
            command("write_record")


rule check_record:
    """Run a random sample of the record's trials again and compare. It has no output, so it always runs."""
    localrule: True
    input:
        inputs_of(targets.record.check),
    params:
        settings=settings_of(targets.record.check),
    log:
        "logs/check_record.log",
    conda:
        ENVIRONMENT
    shell:
        command("check_record")
