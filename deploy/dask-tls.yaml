# Dask's configuration for mutual TLS. Put it in /etc/dask/ or ~/.config/dask/, or name it in
# DASK_CONFIG, wherever the scheduler, a worker or gridcalc runs. make-certificates.sh makes the files.
distributed:
  comm:
    require-encryption: true
    tls:
      ca-file: /etc/gridcalc/tls/ca.pem
      scheduler: &member
        cert: /etc/gridcalc/tls/cert.pem
        key: /etc/gridcalc/tls/key.pem
      worker: *member
      client: *member
