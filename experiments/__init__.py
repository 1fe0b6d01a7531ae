"""The reproduction lab: one command reruns a published table and judges each number."""
