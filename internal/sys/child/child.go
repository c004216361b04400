// Package child has what differs between systems in starting a process.
package child
