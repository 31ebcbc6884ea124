# dask-jobqueue's configuration. Put it in ~/.config/dask/, with ../dask-tls.yaml.
jobqueue:
  slurm:
    name: gridcalc
    queue: null # your partition
    account: null
    # One process for each core, and about 2 GB for each process.
    cores: 8
    processes: 8
    memory: 16GB
    walltime: "02:00:00"
    # Workers leave before SLURM ends them. Their status pages have no password.
    worker-extra-args:
      [--lifetime, 110m, --lifetime-stagger, 4m, --no-dashboard, --dashboard-address, "127.0.0.1:0"]

distributed:
  scheduler:
    # How long gridcalc waits for SLURM's queue to give it a worker.
    no-workers-timeout: 2h
