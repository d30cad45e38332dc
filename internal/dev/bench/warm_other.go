//go:build unix && !linux

package main

func warmMemory(int) {}
