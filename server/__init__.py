"""The outside: commands, processes, outputs, pages and reports. No name here is public.

The rooms:
    access    Who may use the server.
    hub       History, subscriptions, schema and JSON.
    processes Starting child processes, and compiling the kernels in them.
    outputs   LSL and MQTT.
    central   Following other servers' beds.
    web       HTTP routes and the monitor.
    runtime   The processes of `leadwise serve`.
    report    The HTML report.
    batch     The jobs of `leadwise analyze`.
    commands  The command line.
"""
