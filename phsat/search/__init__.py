"""The methods: from the cube tree to classes to matrices, and the direct search."""
