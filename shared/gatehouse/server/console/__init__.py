"""The browser console and the lock widget: static files, and the headers that they are served with."""
