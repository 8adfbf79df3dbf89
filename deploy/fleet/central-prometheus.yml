# Start it with --web.enable-remote-write-receiver and --web.config.file=central-web.yml.
global:
  evaluation_interval: 15s

rule_files:
  - alerts.yml

storage:
  tsdb:
    # Takes in what a box sends after its link has been down.
    out_of_order_time_window: 6h
