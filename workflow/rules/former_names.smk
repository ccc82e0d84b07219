# Targets under the names that they had in release 0.1.


rule time_estimators:
    input:
        rules.simulate_efficiency.output,


rule simulate_turbo_parts:
    input:
        rules.simulate_turbo_failure.output,


rule aggregate_auto:
    input:
        rules.aggregate_auto_sweep.output,
