"""The estimators that Matas and Pospíšil compare."""
