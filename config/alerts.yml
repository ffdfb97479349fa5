# Prometheus alerts for mlapd. List this file under rule_files, and name the scrape job mlapd.
groups:
  - name: mlapd
    rules:
      - alert: MlapdDown
        expr: up{job="mlapd"} == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: mlapd does not answer. See journalctl -u mlapd.

      - alert: MlapdUnhealthy
        expr: mlapd_healthy == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: mlapd cannot write its journal. /healthz gives the cause.

      - alert: MlapdRestarting
        expr: changes(mlapd_start_time_seconds[15m]) > 2
        labels: {severity: warning}
        annotations:
          summary: mlapd keeps restarting. See journalctl -u mlapd.

      - alert: MlapdReloadFailed
        expr: mlapd_last_reload_successful == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: mlapd runs on an old config, and may not start with the new one.

      - alert: MlapdBacklogNearLimit
        expr: >-
          mlapd_pending_requests / mlapd_pending_requests_limit > 0.8
          or mlapd_pending_bytes / mlapd_pending_bytes_limit > 0.8
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: mlapd will soon refuse requests. mlap tree shows where they wait.

      - alert: MlapdRefusing
        expr: rate(mlapd_refusals_total{code!~"reload-failed|replaced|shutting-down"}[5m]) > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: mlapd keeps refusing clients with {{ $labels.code }}.

      - alert: MlapdMissingDeadlines
        expr: rate(mlapd_missed_deadlines_total[5m]) / rate(mlapd_served_requests_total[5m]) > 0.01
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: Over 1% of requests are acknowledged late. Raise deadline_lead.

      - alert: MlapdSlowDisk
        expr: histogram_quantile(0.99, rate(mlapd_journal_sync_seconds_bucket[5m])) > 0.256
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: Slow syncs of the journal delay acknowledgements.

      - alert: MlapdDroppingClients
        expr: increase(mlapd_dropped_clients_total[15m]) > 0
        labels: {severity: warning}
        annotations:
          summary: mlapd closed a connection that did not read. The log names it.

      - alert: MlapdBrokerAway
        expr: mlapd_mqtt_connected < mlapd_mqtt_configured
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: mlapd cannot reach its MQTT broker. The log says why.

      - alert: MlapdBrokerMissedServices
        expr: >-
          increase(mlapd_mqtt_expired_services_total[15m]) > 0
          or increase(mlapd_mqtt_sent_total{outcome="undeliverable"}[15m]) > 0
        labels: {severity: critical}
        annotations:
          summary: Some services or acknowledgements never reached the MQTT broker.
