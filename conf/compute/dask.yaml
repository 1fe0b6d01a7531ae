# Tasks side by side on a Dask cluster; needs the extra `dask`
kind: dask
address: null # such as tcp://head-node:8786; by default a cluster is started on this machine
workers: null # of that local cluster; by default as many as the cores hold
threads: 1 # for each task
patience: 60 # seconds to wait for the scheduler, and for a first worker
