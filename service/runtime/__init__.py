"""What every process of the service needs: settings, logs, sockets and child processes."""
