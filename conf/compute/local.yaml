# Tasks side by side, in processes on this machine
kind: local
workers: null # by default as many as the cores hold
threads: 1 # for each task
