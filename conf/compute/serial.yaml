# One task at a time, in this process and on all cores
kind: serial
