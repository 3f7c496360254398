"""The committed record of the full scale: writing it, redrawing from it, and checking it."""


if targets.plan.from_record:

    rule unpack_record:
        """Each panel's tables, with no trial run."""
        localrule: True
        input:
            inputs_of(targets.unpack_record),
        output:
            targets.unpacked_tables(),
        params:
            settings=settings_of(targets.unpack_record),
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
            inputs_of(targets.record),
        output:
            targets.record_files,
        params:
            settings=settings_of(targets.record),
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
        inputs_of(targets.check_record),
    params:
        settings=settings_of(targets.check_record),
    log:
        "logs/check_record.log",
    conda:
        ENVIRONMENT
    shell:
        command("check_record")
